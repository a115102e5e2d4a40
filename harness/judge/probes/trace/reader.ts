import path from 'node:path';
import { sum } from 'simple-statistics';
import { toProblem } from '../../../common/errors.js';
import { lastOf } from '../../../common/lists.js';
import { framesToMs } from '../../../common/time.js';
import { warning, type Warning, type WarningCode } from '../../../common/warnings.js';
import type { HeardClick, MethodReadings } from '../../readings/reader.js';
import type { RecordedRun, Recording } from '../../../recording/format.js';
import type { Observations } from '../../../recording/observations.js';
import { known, setting, type Setting } from '../../../recording/setting.js';
import { needsMicrophone, type Scenario, watchesPrompts } from '../../../scenario/scenario.js';
import { type Activity, type TraceSpan, TraceDigest } from './digest.js';
import { EVENTS } from './events.js';
import { brokenCondition, type InternalReading, readSlices } from './internal.js';
import { traceWarnings } from './warnings.js';

const LATENCY_TAGS: Record<string, string> = {
  LatencyInteractive: 'interactive',
  LatencyRtc: 'balanced',
  LatencyPlayback: 'playback',
};

/** What the trace adds to a recording's figures. */
export interface TraceReadings {
  /** For each run, a reading of each click that was heard, pilots too. */
  internal: InternalReading[][];
  activities: Activity[];
  glitches: number | null;
  /** The most streams that any run had. Absent where the trace cannot tell. */
  streams?: Observations['streams'];
  settings: Setting[];
  warnings: Warning[];
}

/** From the first sound that counts to the end of the run. */
function countedSpanOf({ trains }: RecordedRun): TraceSpan {
  const last = lastOf(trains);
  return {
    startUs: (trains.find(({ pilot }) => !pilot) ?? last).startUs,
    endUs: last.startUs + 1000 * framesToMs(last.endFrame - last.startFrame),
  };
}

/** A trace that cannot be trusted costs its own figures, and no others. */
async function digestOf(dir: string, { runs, traces, traceDataLost }: Recording): Promise<TraceDigest | Warning> {
  const digest = new TraceDigest(runs.map(countedSpanOf));
  try {
    for (const file of traces) await digest.add(path.join(dir, file));
  } catch (error) {
    const { code, message } = toProblem(error);
    if (code === 'TRACE_FORMAT_CHANGED' || code === 'TRACE_UNREADABLE') return warning(code, message);
    throw error;
  }
  if (!digest.truncated && !digest.dataLost && !traceDataLost) return digest;
  const cause = digest.truncated ? 'is truncated' : 'lost events';
  return warning(
    'TRACE_DATA_LOST',
    `The trace ${cause}, so its figures are left out. Make the runs shorter, or set \`trace.detail: peaks\`.`,
  );
}

function streamsOf(digest: TraceDigest): NonNullable<Observations['streams']> {
  const most = (kind: 'inputs' | 'outputs'): number =>
    Math.max(...digest.activities.map((activity) => activity[kind].size));
  return { inputs: most('inputs'), outputs: most('outputs') };
}

/** Sound came out, so its streams must be in the trace. If they are not, the trace's format has changed. */
function missingStreams(digest: TraceDigest, scenario: Scenario): Warning | undefined {
  const { inputs, outputs } = streamsOf(digest);
  const name =
    outputs === 0 && !watchesPrompts(scenario) && !scenario.records
      ? EVENTS.outputBuffer
      : inputs === 0 && needsMicrophone(scenario)
        ? EVENTS.inputBuffer
        : undefined;
  const cause = name && (digest.mismatches.get(name) ?? `The trace has no ${name} event`);
  return cause === undefined
    ? undefined
    : warning('TRACE_FORMAT_CHANGED', `${cause}, so the trace's figures are left out.`);
}

function tracedSettings({ output, browser }: Scenario, digest?: TraceDigest): Setting[] {
  const input = digest?.opened.findLast(({ kind }) => kind === 'input')?.params ?? '';
  const inputFrames = Number(/frames_per_buffer: (\d+)/.exec(input)?.[1]) || null;
  const outputFrames = Math.round(digest?.activities.at(-1)?.deviceBufferFrames.mean ?? 0) || null;
  const hint = typeof output?.latencyHint === 'string' ? output.latencyHint : null;
  const tags = (digest?.opened ?? []).flatMap(
    ({ params }) => LATENCY_TAGS[/latency_tag: (\w+)/.exec(params)?.[1] ?? ''] ?? [],
  );
  return known([
    setting('output.latencyHint', hint, hint && (tags.find((tag) => tag === hint) ?? tags[0])),
    setting('browser.bufferFrames', browser.bufferFrames, outputFrames),
    setting('browser.inputBufferFrames', null, inputFrames),
  ]);
}

export async function readTraces(
  dir: string,
  recording: Recording,
  { heard }: MethodReadings,
  hasSound: boolean,
): Promise<TraceReadings> {
  const { scenario, runs, traces } = recording;
  const absent = (reason: string): InternalReading[][] =>
    (heard?.clicks ?? []).map((clicks) => clicks.map(() => ({ internalMs: null, reason })));
  const without = (reason: string, warnings: Warning[]): TraceReadings => ({
    internal: absent(reason),
    activities: [],
    glitches: null,
    settings: tracedSettings(scenario),
    warnings,
  });
  const { engine, receiverEngine, rig } = recording.environment;
  if (rig.kind === 'page') return without("`rig: page` does not go through the browser's audio devices", []);
  if (traces.length === 0 && (engine !== 'chromium' || receiverEngine)) return without('only Chromium has a trace', []);
  if (traces.length === 0)
    return without(recording.failure ? 'the trace was lost with the fault' : 'tracing was off', []);
  const digest = await digestOf(dir, recording);
  const unusable = (why: Warning): TraceReadings => without(`the trace could not be used (${why.code})`, [why]);
  if (!(digest instanceof TraceDigest)) return unusable(digest);
  const isFull = scenario.trace.detail !== 'peaks';
  const missing = hasSound && isFull && missingStreams(digest, scenario);
  if (missing) return unusable(missing);

  // Several streams matter only to `internalMs`. The built-in call's second output is our own muted element.
  const timesClicks = heard !== undefined && !scenario.endpoints;
  const isHarmless = (): boolean =>
    runs.every((run, i) => !brokenCondition(digest.activities[i]!, digest, run, recording));
  const isExpected = (code: WarningCode): boolean =>
    code.startsWith('MULTIPLE_') && (!timesClicks || scenario.pipeline === 'network' || isHarmless());
  const hasNoPeaks = hasSound && timesClicks && heard.areLoud && digest.slices.length === 0;
  const noPeaks = `Loud clicks went through, but the trace has no ${EVENTS.peak} slice. This browser may be too old, or too new. There is no internalMs, but endToEndMs holds.`;
  const warnings = traceWarnings(digest, scenario.trace.detail).filter(({ code }) => !isExpected(code));
  if (hasNoPeaks) warnings.push(warning('TRACE_NO_PEAKS', noPeaks));
  const internalOf = (clicks: HeardClick[], i: number): InternalReading[] => {
    const reason = hasNoPeaks
      ? 'the trace has no peaks (TRACE_NO_PEAKS)'
      : brokenCondition(digest.activities[i]!, digest, runs[i]!, recording);
    return reason
      ? clicks.map(() => ({ internalMs: null, reason }))
      : readSlices(clicks, digest.slices, digest.activities[i]!);
  };
  return {
    internal: (heard?.clicks ?? []).map(internalOf),
    activities: digest.activities,
    glitches: digest.countsGlitches ? sum(digest.activities.map(({ glitches }) => glitches)) : null,
    streams: isFull && digest.mismatches.size === 0 ? streamsOf(digest) : undefined,
    settings: tracedSettings(scenario, digest),
    warnings,
  };
}
