import { lastIndexAtMost, round } from '../../../common/numbers.js';
import { plural } from '../../../common/text.js';
import type { HeardClick } from '../../readings/reader.js';
import type { RecordedRun, Recording } from '../../../recording/format.js';
import { isUsersApp } from '../../../scenario/scenario.js';
import { type Activity, mostAtOnce, type TraceDigest } from './digest.js';
import type { Slice } from './slices.js';

/** Chrome can see a click a little before our recorder does. */
const CLOCK_SLACK_US = 25_000;
/** The trace judges whole buffers, so each end of a slice can be off by about one. */
const FIT_SLACK_MS = 15;
/** Where the trace does not say how deep the sound server's queue was. */
const USUAL_QUEUE_MS = 25;

const INTERNAL_REASONS = {
  quietInput: "the click never passed half of full scale at Chrome's input",
  quietOutput: "the output stayed below half of full scale, where Chrome's peak detector is blind",
  misfit: "the trace's slice did not fit the click's lag on the bus",
  noArrival: 'no arrival on the bus confirmed the slice',
  rival: "another loud sound, or an earlier arrival, reached Chrome's peak detector in the click's place",
} as const;

export type InternalReading = { internalMs: number } | { internalMs: null; reason: string };

/** Why the trace's method does not hold for a run, if it does not. */
export function brokenCondition(
  activity: Activity,
  digest: TraceDigest,
  { trains, streams, traits }: RecordedRun,
  { armedEarlier, scenario }: Recording,
): string | undefined {
  if (scenario.endpoints) return "a slice cannot pass from one browser's trace to another's";
  const runStartUs = trains[0].startUs;
  // Even a muted output closes slices. Under a call or an echo canceller, the sound server sees several as one.
  const mayHaveSeveral =
    (streams?.outputs ?? 1) > 1 || (streams?.inputs ?? 1) > 1 || traits?.hasCall || traits?.cancelsEcho;
  if (scenario.trace.detail === 'peaks' && isUsersApp(scenario) && mayHaveSeveral)
    return 'the page may have had several streams, and a trace of peaks alone cannot tell which one ended a slice';
  const early = armedEarlier ? [] : digest.openBeforeTrace;
  if (early.length > 0) return `an ${early[0]} stream was open before the trace started`;
  const inputs = mostAtOnce(activity.inputs);
  if (inputs > 1) return `${plural(inputs, 'input')} were open at once, and Chrome's method needs exactly one`;
  // An idle output never gets loud, so it closes no slice.
  const heard = digest.audible.filter(({ timeUs }) => timeUs >= runStartUs && timeUs <= activity.span.endUs);
  const outputs = Math.min(mostAtOnce(activity.outputs), new Set(heard.map(({ stream }) => stream)).size);
  return outputs > 1 ? `${plural(outputs, 'output')} played at once, and Chrome's method needs exactly one` : undefined;
}

/** The trace's reading of each click. A slice counts only if it began at that click and fits its lag on the bus. */
export function readSlices(clicks: HeardClick[], slices: Slice[], activity: Activity): InternalReading[] {
  const owned = clicks.map((): Slice[] => []);
  for (const slice of slices) {
    if (slice.startUs > activity.span.endUs) continue;
    owned[lastIndexAtMost(clicks, slice.startUs + CLOCK_SLACK_US, ({ timeUs }) => timeUs)]?.push(slice);
  }
  const queueMs = activity.deviceDelayMs.mean ?? USUAL_QUEUE_MS;

  return clicks.map(({ arrival }, i): InternalReading => {
    const absent = (reason: keyof typeof INTERNAL_REASONS): InternalReading => ({
      internalMs: null,
      reason: INTERNAL_REASONS[reason],
    });
    const [first] = owned[i]!;
    const complete = owned[i]!.find(({ state }) => state === 'complete');
    if (!arrival) return absent('noArrival');
    if (!first) return absent('quietInput');
    if (arrival.hasRival) return absent('rival');
    if (!complete) return absent(arrival.overtaken ? 'misfit' : 'quietOutput');
    // A long sound gets loud several times, each aborting the last slice. The latency runs from the first.
    const internalMs = round(complete.lengthMs + (complete.startUs - first.startUs) / 1000);
    const outsideMs = arrival.lagMs - internalMs;
    const fits = !arrival.overtaken && outsideMs >= -FIT_SLACK_MS && outsideMs <= 2 * queueMs + FIT_SLACK_MS;
    return fits ? { internalMs } : absent('misfit');
  });
}
