import { clamped } from '../../common/numbers.js';
import { type Frames, type Ms, SAMPLE_RATE_HZ } from '../../common/time.js';
import { BLOCK_FRAMES, envelopeOf, isActive, loudPowerOf, peakOf } from '../dsp/level.js';
import { NARROW } from '../dsp/resample.js';
import { readerOfSamples, type ReadSamples, type Span, spanOf } from '../dsp/samples.js';
import { HOP_FRAMES, WINDOW_FRAMES } from './thresholds.js';

/** A known sound, and the lane that it is looked for in. */
export interface Line {
  input: ReadSamples;
  output: ReadSamples;
}

/** One sound's coming out, by one path. */
export interface Arrival {
  lagMs: Ms;
  /** Its level over that of the sound that went in. */
  gain: number;
  confidence: number;
  /** It came out apart from the other paths' sounds, so its confidence tells what its own path did to it. */
  isApart?: boolean;
  /** A pilot helps to find the paths, but is in no figure. */
  pilot?: boolean;
}

/** One path through one run: each sound's arrival by it, if any. */
export type Track<T extends Arrival = Arrival> = (T | undefined)[];

export interface WindowArrival extends Arrival {
  /** Which window. */
  index: number;
  /** It may differ from its neighbours by as much as a jitter buffer moves. */
  isSure: boolean;
}

export const windowAt = (frame: Frames): Span => spanOf(frame, frame + WINDOW_FRAMES);

/** Where each window starts that has sound for a quarter of its length, or for `leastFrames`. */
export function soundingWindows(
  input: ReadSamples,
  fromFrame: Frames,
  toFrame: Frames,
  loudPower = loudPowerOf(input(fromFrame, clamped(toFrame - fromFrame, 0, 10 * SAMPLE_RATE_HZ))),
  leastFrames: Frames = WINDOW_FRAMES / 4,
): Frames[] {
  const activeFrames = (frame: Frames): Frames =>
    BLOCK_FRAMES * envelopeOf(input(frame, HOP_FRAMES)).filter((power) => isActive(power, loudPower)).length;
  const frames: Frames[] = [];
  for (let frame = fromFrame, first = activeFrames(frame); frame + WINDOW_FRAMES <= toFrame; frame += HOP_FRAMES) {
    const second = activeFrames(frame + HOP_FRAMES);
    if (first + second >= leastFrames) frames.push(frame);
    first = second;
  }
  return frames;
}

export function windowsOfSound(sound: Float32Array): Frames[] {
  return soundingWindows(readerOfSamples(sound), 0, sound.length, loudPowerOf(sound));
}

/** The same for a file that may be mostly silence, as a click track is. */
export function windowsOfFile(sound: Float32Array): Frames[] {
  const [read, loudPower] = [readerOfSamples(sound), loudPowerOf(sound)];
  const dense = soundingWindows(read, 0, sound.length, loudPower);
  const all = soundingWindows(read, 0, sound.length, Math.max(loudPower, peakOf(sound) ** 2 / 1000), BLOCK_FRAMES);
  return 2 * dense.length < all.length ? all : dense;
}

export const narrowWindow = (read: ReadSamples, frame: Frames): Float32Array =>
  NARROW.read(read, frame, WINDOW_FRAMES / NARROW.step);

/** Each arrival at its own sound's place, among `count` sounds. */
export function trackOf<T extends { index: number }>(arrivals: T[], count: number): (T | undefined)[] {
  const track = new Array<T | undefined>(count).fill(undefined);
  for (const arrival of arrivals) track[arrival.index] = arrival;
  return track;
}
