import { problem, type Problem } from '../../common/errors.js';
import { LIMITS } from '../../common/limits.js';
import { meanOrNull, round } from '../../common/numbers.js';
import { type Frames, framesToMs } from '../../common/time.js';
import { spansAmong } from '../../recording/marks.js';
import type { Arrival } from '../../sound/listening/windows.js';
import type { RecordedRun } from '../../recording/format.js';
import type { ClickReading, Measurement, RunReadings } from './measurement.js';
import { MIN_DRIFT_SPAN_MS, stabilityOf, timedReadings } from './stability.js';
import { lossOf } from './tally.js';

/** How long a user's app is listened to, at most, before it is called silent. */
export const LONGEST_LISTEN_MS = 1000 * LIMITS.openingS + 3000;

export function lagReading(frame: Frames, firstFrame: Frames, arrival: Arrival | undefined): ClickReading {
  return {
    atMs: round(framesToMs(frame - firstFrame), 1),
    internalMs: null,
    endToEndMs: arrival ? round(arrival.lagMs) : null,
    confidence: arrival ? round(arrival.confidence) : null,
    frame,
  };
}

/** The figures of a signal that goes in and comes out again: its loss, its level in each run, and how steady its lag is. */
export function lagFigures(
  recorded: RecordedRun[],
  runs: RunReadings[],
  levelsDb: (number | undefined)[],
): Partial<Measurement> {
  const levelDb = meanOrNull(levelsDb);
  const stalls = recorded.map(({ marks, stallsUnknown }, i) => {
    if (stallsUnknown) return undefined;
    const firstFrame = runs[i]?.readings[0]?.frame ?? 0;
    return spansAmong(marks, 'stall').map(({ startFrame, endFrame }) => ({
      atMs: framesToMs(startFrame - firstFrame),
      lengthMs: framesToMs(endFrame - startFrame),
    }));
  });
  const timed = runs.map(({ readings }) => timedReadings(readings, 'endToEndMs'));
  const stability = stabilityOf(timed, stalls, runs.flatMap(({ readings }) => readings).length);
  const loss = lossOf(runs, 'endToEndMs');
  const isLongEnough = runs.some(({ readings }) => (readings.at(-1)?.atMs ?? 0) >= 0.9 * MIN_DRIFT_SPAN_MS);
  return {
    ...stability,
    ...(isLongEnough &&
      stability.driftMsPerMinute === null && {
        reasons: { driftMsPerMinute: 'too much was lost: its readings span under 10 s' },
      }),
    ...loss,
    levelDb: levelDb && round(levelDb, 1),
    warnings: [...loss.warnings, ...stability.warnings],
  };
}

export function tooLate(lagMs: number): Problem {
  return problem(
    'LIMIT_EXCEEDED',
    `The sound came out after ${round(lagMs / 1000, 1)} s, over the limit of ${LIMITS.latencyMs / 1000} s that can be read.`,
    'Look for a buffer or a delay of that length in the app.',
  );
}
