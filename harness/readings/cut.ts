import { median } from 'simple-statistics';
import { framesToMs } from '../common/time.js';
import { SAME_PATH_MS } from '../listening/thresholds.js';
import type { Reading } from './measurement.js';
import { steadySlopeOf } from './stability.js';

function timedOf(readings: Reading[]): { atMs: number; latencyMs: number }[] {
  return readings.flatMap(({ frame = 0, endToEndMs }) =>
    typeof endToEndMs === 'number' ? { atMs: framesToMs(frame), latencyMs: endToEndMs } : [],
  );
}

export const followedDrift = (readings: Reading[]): boolean => steadySlopeOf(timedOf(readings)) !== 0;

/** Whether a sound at `frame` that came out after `lagMs` took the path of these readings. */
export function isOnPath(readings: Reading[], frame: number, lagMs: number): boolean {
  const timed = timedOf(readings);
  const slope = steadySlopeOf(timed);
  const expectedMs = timed.slice(-3).map(({ atMs, latencyMs }) => latencyMs + slope * (framesToMs(frame) - atMs));
  return expectedMs.length > 0 && Math.abs(lagMs - median(expectedMs)) <= SAME_PATH_MS / 2;
}
