import type { LaneName } from '../../../common/lanes.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import type { ReadSamples } from '../../../recording/bus.js';
import { peakBetween, SILENCE_LEVEL } from '../../../recording/bus.js';
import { followPaths, type LagCurve } from '../../windows/read/follow.js';
import { loudEnergyOf, readerOfSamples, soundingWindows, WINDOW_FRAMES } from '../../windows/read/windows.js';

/** A file, followed through the output. */
export interface FollowedFile {
  /** The file as a lane. It lies wholly before the step, so that each part has a lag, wherever the player began. */
  input: ReadSamples;
  originFrame: number;
  /** Each window of it that holds sound. */
  frames: number[];
  curve?: LagCurve;
}

export function followFile(
  sound: Float32Array,
  speaker: ReadSamples,
  fromFrame: number,
  toFrame: number,
): FollowedFile {
  const originFrame = fromFrame - sound.length;
  const input: ReadSamples = (from, count) => readerOfSamples(sound)(from - originFrame, count);
  const output: ReadSamples = (from, count) => speaker(from, count).fill(0, 0, Math.max(0, fromFrame - from));
  const frames = soundingWindows(input, originFrame, fromFrame, loudEnergyOf(sound));
  const search = { maxPaths: 1, maxLagMs: framesToMs(toFrame - originFrame), isPlain: true };
  const lanes = { lane: (name: LaneName): ReadSamples => (name === 'mic' ? input : output) };
  const [curve] = followPaths(lanes, frames, toFrame + WINDOW_FRAMES, search);
  // A stream that goes round may be joined in its middle, and its start is then the next turn's. So its end is looked for before that.
  const [first] = curve?.arrivals ?? [];
  const outFrame = first ? (frames[first.index] ?? 0) + msToFrames(first.lagMs) : fromFrame;
  if (peakBetween(speaker, fromFrame, outFrame - 2 * WINDOW_FRAMES) >= SILENCE_LEVEL) {
    const [joined] = followPaths(lanes, frames.slice((first?.index ?? 0) + 1), outFrame, search);
    if (joined && framesLeft({ input, originFrame, frames, curve: joined }) <= 2 * WINDOW_FRAMES)
      return { input, originFrame, frames, curve: joined };
  }
  if (!curve || curve.arrivals.length >= 0.9 * frames.length) return { input, originFrame, frames, curve };
  // In music that repeats, a first bar that was cut short can be taken for the second.
  const [later] = followPaths(lanes, frames.slice(3), toFrame + WINDOW_FRAMES, search);
  return { input, originFrame, frames, curve: later && later.arrivals.length > curve.arrivals.length ? later : curve };
}

/** How much of the file's end has not come out, in frames. */
export function framesLeft({ frames, curve }: FollowedFile): number {
  const last = curve?.arrivals.at(-1);
  return last ? (frames.at(-1) ?? 0) - (curve?.frames[last.index] ?? 0) : Infinity;
}
