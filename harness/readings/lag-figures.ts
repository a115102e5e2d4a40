import { type Problem, problem } from '../common/errors.js';
import { LIMITS } from '../common/limits.js';
import { round } from '../common/numbers.js';
import { framesToMs } from '../common/time.js';
import type { SummaryFigure } from '../figures/figures.js';
import type { RecordedRun } from '../recording/format.js';
import { type Measurement, type Reading, readingsOf, type RunReadings } from './measurement.js';
import { stabilityOf } from './stability.js';
import { lossOf } from './tally.js';

/** How long a user's app is listened to, at most, before it is called silent. */
export const LONGEST_LISTEN_MS = 18_000;

/** The figures of a signal that goes in and comes out again: its loss, and how steady its lag is. */
export function lagFigures(recorded: RecordedRun[], runs: RunReadings[]): Partial<Measurement> {
  const timed = runs.map(({ clicks }) =>
    clicks.flatMap(({ atMs, endToEndMs }) => (endToEndMs === null ? [] : { atMs, latencyMs: endToEndMs })),
  );
  const stalls = recorded.map((run, i) => {
    const firstFrame = runs[i]!.clicks[0]?.frame ?? 0;
    return run.stalls?.map(({ frame, lengthMs }) => ({ atMs: framesToMs(frame - firstFrame), lengthMs }));
  });
  const stability = stabilityOf(timed, stalls, runs.flatMap(readingsOf).length);
  const { percent, interval, warnings } = lossOf(runs, 'endToEndMs');
  return {
    ...stability,
    lostPercent: percent,
    intervals: { lostPercent: interval },
    warnings: [...warnings, ...stability.warnings],
  };
}

export function tooLate(lagMs: number): Problem {
  return problem(
    'LIMIT_EXCEEDED',
    `The sound came out after ${round(lagMs / 1000, 1)} s, over the limit of ${LIMITS.latencyMs / 1000} s that can be read.`,
    'Look for a buffer or a delay of that length in the app.',
  );
}

/** A server's going is a fault only if the sound went with it. */
export function lostServerIn(
  { lostServer }: RecordedRun,
  readings: Reading[],
  figure: SummaryFigure,
): Problem | undefined {
  const last = readings.findLastIndex((reading) => typeof reading[figure] === 'number');
  if (!lostServer || (last >= 0 && last === readings.length - 1)) return undefined;
  const when =
    last < 0 ? 'No sound came out' : `The sound stopped ${round(readings[last]!.atMs / 1000, 1)} s into a run`;
  return problem('SERVER_LOST', `${when}: ${lostServer}.`);
}
