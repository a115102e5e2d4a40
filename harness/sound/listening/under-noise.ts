// Loud noise hides the shape of each few milliseconds of a sound, but not how well a longer stretch of it fits.
import { type Frames, msToFrames } from '../../common/time.js';
import { gainOf } from '../dsp/correlation.js';
import { energyOf, powerOf } from '../dsp/level.js';
import { added, dot, type Span } from '../dsp/samples.js';
import { STEP_FRAMES } from './compare.js';
import type { Path } from './copy.js';
import { LEAST_GAP_MS, LEAST_PROMINENCE, WINDOW_FRAMES } from './thresholds.js';

/** A like note of another tune also fits, but seldom this close to the sound's own gain. */
const SAME_GAIN = 0.25;

/** For a sound that is known to come out from the end of `span` on: where in the span it began, if it did. */
export function startUnderNoise({ input, output, lagMs }: Path, { startFrame, endFrame }: Span): Frames | undefined {
  const count = endFrame - startFrame;
  if (count < msToFrames(LEAST_GAP_MS)) return undefined;
  const [sent, heard] = [
    input(startFrame, count + WINDOW_FRAMES),
    output(startFrame + msToFrames(lagMs), count + WINDOW_FRAMES),
  ];
  const gain = gainOf(sent.subarray(count), heard.subarray(count));
  // The likeliest start is the one from which taking the sound out leaves the least.
  let [at, saved, mostSaved] = [count, 0, 0];
  for (let to = count; to > 0; to -= STEP_FRAMES) {
    const from = Math.max(0, to - STEP_FRAMES);
    const step = sent.subarray(from, to);
    saved += 2 * gain * dot(step, heard.subarray(from)) - gain ** 2 * energyOf(step);
    if (saved > mostSaved) [at, mostSaved] = [from, saved];
  }
  const [own, ownHeard] = [sent.subarray(at, count), heard.slice(at, count)];
  if (count - at < msToFrames(LEAST_GAP_MS) || !(Math.abs(gainOf(own, ownHeard) / gain - 1) < SAME_GAIN))
    return undefined;
  const leastEnergy = LEAST_PROMINENCE ** 2 * powerOf(added(ownHeard, own, -gain));
  if (mostSaved < leastEnergy) return undefined;
  // What is too faint to show in this noise is not known to be missing.
  return gain ** 2 * energyOf(sent.subarray(0, at)) < leastEnergy ? startFrame : startFrame + at;
}
