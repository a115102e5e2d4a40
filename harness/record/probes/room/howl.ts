import { msToFrames } from '../../../common/time.js';
import { energyOf, peakOf } from '../../../sound/dsp/level.js';
import type { ReadSamples } from '../../../sound/dsp/samples.js';

const BLOCK_FRAMES = msToFrames(250);
const BLOCKS = 6;
/** A howl grows until it clips; or, behind a limiter, stays far louder than speech ever is. */
const CLIPPED = 0.99;
const ROARING_POWER = 0.35 ** 2;

/** Whether a speaker has been howling in the moments before this frame. */
export function isHowling(speaker: ReadSamples, frame: number): boolean {
  for (let i = 1; i <= BLOCKS; i++) {
    const block = speaker(frame - i * BLOCK_FRAMES, BLOCK_FRAMES);
    if (peakOf(block) < CLIPPED && energyOf(block) < ROARING_POWER * BLOCK_FRAMES) return false;
  }
  return true;
}
