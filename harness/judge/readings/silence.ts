// Sound that never came in a run, or that stopped. Neither may pass on the readings that there are.
import { fault, type Fault, faultSayingWhen } from '../../common/app-faults.js';
import { problem, type Problem } from '../../common/errors.js';
import { lastOf } from '../../common/lists.js';
import { round } from '../../common/numbers.js';
import { framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { peakBetween, SILENCE_LEVEL } from '../../sound/dsp/level.js';
import type { ReadSamples } from '../../sound/dsp/samples.js';
import type { SummaryFigure } from '../../scenario/figures.js';
import type { RecordedRun, Recording } from '../../recording/format.js';
import { hiddenSpansOf, lastStepOf } from '../../recording/marks.js';
import type { Scenario } from '../../scenario/scenario.js';
import { type Reading, readingsFor, readingsOf, type RunReadings } from './measurement.js';

/** Less than this at the end of a run is ordinary loss. */
const STOPPED = { sounds: 3, lengthMs: 2000 };
/** How unlikely that many losses in a row must be, at the rate before them. Losses come in bursts, so two count as one. */
const CHANCE = 0.01;

const isRead = (reading: Reading, figure: SummaryFigure): boolean => typeof reading[figure] === 'number';

/** When sound that came out at this frame did so, as a user would say it. */
export function momentOf(run: RecordedRun, frame: number): string {
  const step = lastStepOf(run);
  const afterS = (fromFrame: number): number => round(framesToMs(frame - fromFrame) / 1000, 1);
  const when = step
    ? `${afterS(step.frame)} s after the last step`
    : `${afterS(run.trains[0].startFrame)} s into a run`;
  const cause = run.marks.find((mark) => mark.kind === 'during' && Math.abs(mark.frame - frame) < SAMPLE_RATE_HZ);
  return cause ? `${when}, at "${cause.label}"` : when;
}

/** Where the output fell silent after a reading; or, if other sound went on, where that reading came out. */
export function stopFrameOf(output: ReadSamples, fromFrame: number, toFrame: number): number {
  const step = msToFrames(20);
  const isSilent = (from: number, to: number): boolean =>
    peakBetween(output, from, Math.min(to, toFrame)) < SILENCE_LEVEL;
  let frame = fromFrame + SAMPLE_RATE_HZ;
  if (!isSilent(frame, frame + 5 * SAMPLE_RATE_HZ)) return fromFrame;
  while (frame > fromFrame && isSilent(frame - step, frame)) frame -= step;
  return frame;
}

/** Losing the server is an error only if the sound stopped too. */
export function lostServerIn({ lostServer }: RecordedRun, all: Reading[], figure: SummaryFigure): Problem | undefined {
  const readings = all.filter((reading) => reading[figure] !== undefined);
  const last = readings.findLastIndex((reading) => isRead(reading, figure));
  // One lost click is chance, but a prompt gets its answer unless something is wrong.
  const leastLost = figure === 'responseMs' ? 1 : STOPPED.sounds;
  if (!lostServer || (last >= 0 && readings.length - 1 - last < leastLost)) return undefined;
  const when =
    last < 0 ? 'No sound came out' : `The sound stopped ${round(readings[last]!.atMs / 1000, 1)} s into a run`;
  return problem('SERVER_LOST', `${when}: ${lostServer}.`);
}

/** The last reading of a run whose sound never came back. */
function lastBeforeStop(readings: Reading[], figure: SummaryFigure, { network }: Scenario): Reading | undefined {
  const at = readings.findLastIndex((reading) => isRead(reading, figure));
  const [last, endMs, lost] = [readings[at], readings.at(-1)?.atMs ?? 0, readings.length - 1 - at];
  if (!last || lost < STOPPED.sounds || endMs - last.atMs < STOPPED.lengthMs) return undefined;
  const lostBefore = readings.slice(0, at).filter((reading) => !isRead(reading, figure)).length;
  // An outage that the scenario itself declares to the end is no fault of the app's.
  const isDeclared = network?.changes?.some(
    ({ atMs, forMs = Infinity, lossPercent, rateKbps, up, down }) =>
      (lossPercent || rateKbps || up || down) && atMs + forMs > endMs - STOPPED.lengthMs,
  );
  return !isDeclared && (lostBefore / (at + 1)) ** (lost / 2) < CHANCE ? last : undefined;
}

/** A stretch in which the tab was hidden and most of the sound was lost, though it came back. */
function lostWhileHidden(run: RecordedRun, readings: Reading[], figure: SummaryFigure): Fault[] {
  return hiddenSpansOf(run).flatMap(({ startFrame, endFrame }) => {
    const inside = readings.filter(
      ({ frame = 0, [figure]: ms }) => ms !== undefined && frame >= startFrame && frame < endFrame,
    );
    const lost = inside.filter((reading) => !isRead(reading, figure)).length;
    const lengthS = round(framesToMs(endFrame - startFrame) / 1000, 1);
    return lost >= 2 && lost > inside.length / 2
      ? faultSayingWhen(
          'SOUND_STOPPED',
          `The sound stopped ${momentOf(run, startFrame)}: ${lost} of ${inside.length} sounds were lost in the ${lengthS} s that the tab was hidden.`,
          startFrame,
          endFrame,
        )
      : [];
  });
}

export const hasNoAnswer = (run: RunReadings): boolean =>
  readingsOf(run, 'turns').every(({ unanswered, responseMs }) => unanswered ?? responseMs === undefined);

export function silenceFaults(
  { scenario, runs: recorded }: Recording,
  runs: RunReadings[],
  figure: SummaryFigure,
  output: ReadSamples,
): Fault[] {
  const isSilent = (run: RunReadings): boolean =>
    figure === 'responseMs' ? hasNoAnswer(run) : !readingsFor(run, figure).some((reading) => isRead(reading, figure));
  const silent = runs.flatMap((run, i) => (isSilent(run) ? i + 1 : []));
  const stops = recorded.flatMap((run, i) => {
    const { kind, readings } = runs[i]!;
    if (kind === 'turns') return [];
    const last = lastBeforeStop(readings, figure, scenario);
    if (last?.frame === undefined) return lostWhileHidden(run, readings, figure);
    const frame = stopFrameOf(output, last.frame + msToFrames(last[figure] ?? 0), lastOf(run.trains).endFrame);
    const heard = `The sound stopped ${momentOf(run, frame)}${runs.length > 1 ? ` in run ${i + 1}` : ''}, and never came back.`;
    return faultSayingWhen('SOUND_STOPPED', heard, frame);
  });
  const which = `${silent.length > 1 ? 'runs' : 'run'} ${silent.join(', ')} of ${runs.length}`;
  const heard = `None of the sound came out in ${which}.`;
  const unrecovered = runs.flatMap(({ moments = [] }) =>
    moments.flatMap(({ recoveryMs, reason, staysLate, frame = 0 }) =>
      recoveryMs === null && !staysLate ? fault('SOUND_STOPPED', `Sound was expected, but ${reason}`, frame) : [],
    ),
  );
  return [
    ...silent.map((run) => faultSayingWhen('RUN_SILENT', heard, lastOf(recorded[run - 1]!.trains).marks[0].frame)),
    ...stops,
    ...unrecovered,
  ];
}

/** For sound that stopped before the first reading. It is an error, since there is no figure for a budget to allow. */
export function stoppedEarly(cause: string): Problem {
  return problem(
    'SOUND_STOPPED',
    cause,
    'Look for a call that drops, or for processing that learns to remove the signal.',
  );
}
