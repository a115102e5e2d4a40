import type { Random } from '../../common/random.js';
import { msToFrames } from '../../common/time.js';

const GAP_LEVELS = 5;

export interface Spacing {
  /** No gap is shorter. */
  minGapMs: number;
  /** Gaps come in five lengths this far apart, so neighbouring gaps differ by at least half of it. */
  unevennessMs: number;
}

/**
 * When each click starts, for at most `count` clicks within `maxMs`. Uneven gaps make a train fit what comes out
 * in one way only, and land the clicks on different parts of Chrome's buffers.
 */
export function planTrain(count: number, maxMs: number, spacing: Spacing, random: Random): number[] {
  const frames = [0];
  let level = Math.floor(random() * GAP_LEVELS);
  while (frames.length < count) {
    level = (level + 1 + Math.floor(random() * (GAP_LEVELS - 1))) % GAP_LEVELS;
    const next = frames.at(-1)! + msToFrames(spacing.minGapMs + (level + random() / 2) * spacing.unevennessMs);
    if (next > msToFrames(maxMs)) break;
    frames.push(next);
  }
  return frames;
}

export function renderTrain(sound: Float32Array, clickFrames: number[]): Float32Array {
  const train = new Float32Array(clickFrames.at(-1)! + sound.length);
  for (const frame of clickFrames) train.set(sound, frame);
  return train;
}
