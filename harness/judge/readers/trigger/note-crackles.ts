import { type Frames, msToFrames } from '../../../common/time.js';
import { powerOf } from '../../../sound/dsp/level.js';
import type { ReadSamples, Span } from '../../../sound/dsp/samples.js';
import { findCrackles } from '../../../sound/listening/crackles.js';

/** Holds a period of a bass note. */
const SIDE_FRAMES = msToFrames(25);
/** A sound whose power changes by this much has begun or ended. */
const EDGE_RATIO = 4;

/** The clicks in the middle of a note. One at which a sound begins or ends is how the instrument sounds. */
export function noteCrackles(output: ReadSamples, span: Span): Span[] {
  const powerFrom = (frame: Frames): number => powerOf(output(frame, SIDE_FRAMES));
  return findCrackles(output, span, []).filter(({ startFrame, endFrame }) => {
    const sides = [powerFrom(startFrame - SIDE_FRAMES), powerFrom(endFrame)];
    return Math.max(...sides) < EDGE_RATIO * Math.min(...sides);
  });
}
