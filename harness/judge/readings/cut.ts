import { median } from 'simple-statistics';
import { framesToMs } from '../../common/time.js';
import { SAME_PATH_MS } from '../../sound/listening/thresholds.js';
import type { Reading } from './measurement.js';
import { steadySlopeOf } from './stability.js';

function timedOf(readings: Reading[]): { atMs: number; latencyMs: number }[] {
  return readings.flatMap(({ frame = 0, endToEndMs }) =>
    typeof endToEndMs === 'number' ? { atMs: framesToMs(frame), latencyMs: endToEndMs } : [],
  );
}

export const followedDrift = (readings: Reading[]): boolean => steadySlopeOf(timedOf(readings)) !== 0;

/** Underruns on a busy host can make a path this much later between a run and its cut. */
const MOST_SLIP_MS = 200;

/** By how much `lagMs` exceeds the lag that these readings predict for a sound at `frame`. */
function lateMsOf(readings: Reading[], frame: number, lagMs: number): number {
  const timed = timedOf(readings);
  const slope = steadySlopeOf(timed);
  const expectedMs = timed.slice(-3).map(({ atMs, latencyMs }) => latencyMs + slope * (framesToMs(frame) - atMs));
  return expectedMs.length > 0 ? lagMs - median(expectedMs) : NaN;
}

/** Whether a sound at `frame` that came out after `lagMs` took the same path as these readings. */
export const isOnPath = (readings: Reading[], frame: number, lagMs: number): boolean =>
  Math.abs(lateMsOf(readings, frame, lagMs)) <= SAME_PATH_MS / 2;

/** Whether the shortest of these lags is a little over the readings' lag, as after an underrun. A sidetone would be under it. */
export function hasSlipped(readings: Reading[], frame: number, lagsMs: number[]): boolean {
  const lateMs = lateMsOf(readings, frame, Math.min(...lagsMs));
  return lateMs > 0 && lateMs <= MOST_SLIP_MS;
}
