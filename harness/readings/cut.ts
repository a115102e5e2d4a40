import { median } from 'simple-statistics';
import { framesToMs } from '../common/time.js';
import type { Reading } from './measurement.js';
import { steadySlopeOf } from './stability.js';

/** Two paths are at least twice this far apart. */
const SAME_PATH_MS = 12.5;

/** Whether a sound at `frame` that came out after `lagMs` took the path of these readings. */
export function isOnPath(readings: Reading[], frame: number, lagMs: number): boolean {
  const timed = readings.flatMap(({ frame: at = 0, endToEndMs }) =>
    typeof endToEndMs === 'number' ? { atMs: framesToMs(at), latencyMs: endToEndMs } : [],
  );
  const slope = steadySlopeOf(timed);
  const expectedMs = timed.slice(-3).map(({ atMs, latencyMs }) => latencyMs + slope * (framesToMs(frame) - atMs));
  return expectedMs.length > 0 && Math.abs(lagMs - median(expectedMs)) <= SAME_PATH_MS;
}
