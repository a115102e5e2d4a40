// What is no fault of the app's: the scenario's own network and room, and a machine that stalls.
import { sum } from 'simple-statistics';
import { present, round } from '../../common/numbers.js';
import { framesToMs, msToFrames } from '../../common/time.js';
import { spansAmong, stallsAmong } from '../../recording/marks.js';
import { lengthOf, overlaps, type Span, spanOf, widened } from '../../sound/dsp/samples.js';
import type { RecordedRun } from '../../recording/format.js';
import type { Scenario } from '../../scenario/scenario.js';
import { type RunReadings, spanOfStretch, type Stretch } from './measurement.js';

const BUSY_CPU_PERCENT = 90;
const BUSY_STALL_MS = 100;
/** From here on, small buffers slip often. docs/method.md has the figures. */
export const BUSY_STOLEN_PERCENT = 5;

export const isBusy = ({ cpuPercent, stolenPercent, stallMs }: RecordedRun): boolean =>
  cpuPercent >= BUSY_CPU_PERCENT || stolenPercent >= BUSY_STOLEN_PERCENT || stallMs >= BUSY_STALL_MS;

/** What was on its way as the link failed is lost too, and a jitter buffer takes this long to settle afterwards. */
const OUTAGE_FRAMES = { before: msToFrames(1000), after: msToFrames(2500) };
/** Each in the percent of lost packets that does about as much harm. */
const STRAIN = { jitterMs: 0.1, reorderPercent: 0.5, busy: 2, room: 6 };

/** How hard the scenario and the machine were on a run, in percent of lost packets. A figure's `gross` grows with it. */
export function strainOf({ network, room, doubleTalk }: Scenario, run: RecordedRun): number {
  const { relay, call } = run;
  const states = present([network, ...(network?.changes ?? []).filter(({ forMs }) => !forMs)]).flatMap((state) =>
    present([state, state.up, state.down]),
  );
  const worst = (key: 'lossPercent' | 'jitterMs' | 'reorderPercent' | 'rateKbps'): number =>
    Math.max(0, ...states.map((state) => state[key] ?? 0));
  const overflowPercent = relay?.received ? (100 * relay.overflowed) / relay.received : 0;
  const link =
    worst('lossPercent') + STRAIN.jitterMs * worst('jitterMs') + STRAIN.reorderPercent * worst('reorderPercent');
  // A call loses a packet and goes on, but a stream waits for it.
  return (
    link * (relay?.passes ?? 1) * (call ? 1 : 3) +
    overflowPercent +
    (isBusy(run) ? STRAIN.busy : 0) +
    ((room ?? doubleTalk) ? STRAIN.room : 0)
  );
}

/** Whether the link may be too slow for a stream, which then stalls for any length of time. */
export function mayStarve({ network }: Scenario, { call }: RecordedRun): boolean {
  const states = present([network, ...(network?.changes ?? [])]);
  return !call && states.some(({ rateKbps, up, down }) => rateKbps || up?.rateKbps || down?.rateKbps);
}

/** Around each change of the link or of the delay that the scenario declares. */
export function outagesOf({ marks }: RecordedRun): Span[] {
  const { before, after } = OUTAGE_FRAMES;
  return spansAmong(marks, 'link', 'delay').map((span) => spanOf(span.startFrame - before, span.endFrame + after));
}

/** A stall of the machine is marked to within this, and costs a buffer or two more than its length. */
const STALL = { reachFrames: msToFrames(150), moreMs: 20 };

/** The run, with the time that the machine stalled around each of its dropouts and crackles. */
export function withStalls(run: RunReadings, { marks }: RecordedRun): RunReadings {
  // A mark of stolen time shows only roughly when it was taken, and is longer than that time.
  const [places, stalls] = [spansAmong(marks, 'stall'), stallsAmong(marks)];
  const noted = (stretch: Stretch): Stretch => {
    const near = stalls.filter((_, i) => overlaps([places[i]!], widened(spanOfStretch(stretch), STALL.reachFrames)));
    const stalledMs = round(sum(near.map((stall) => framesToMs(lengthOf([stall])) + STALL.moreMs)), 1);
    return stalledMs > 0 ? { ...stretch, stalledMs } : stretch;
  };
  return { ...run, dropouts: run.dropouts?.map(noted), crackles: run.crackles?.map(noted) };
}

/** Whether a dropout or a crackle is more than the machine's stalls account for. */
export const isAppsOwn = ({ lengthMs, stalledMs }: Stretch): boolean => stalledMs === undefined || lengthMs > stalledMs;
