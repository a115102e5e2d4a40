import { ascending, blockEnergies } from '../../../common/numbers.js';
import { msToFrames } from '../../../common/time.js';
import type { ReadSamples } from '../../../recording/bus.js';
import { Resampler } from '../../../signal/resample.js';

export const WINDOW_FRAMES = msToFrames(400);
export const HOP_FRAMES = WINDOW_FRAMES / 2;
/** Speech is compared below 4 kHz, which every codec carries. */
export const NARROW = new Resampler(8000);

const BLOCK_FRAMES = msToFrames(10);
/** A block holds sound within 30 dB of the signal's loud ones, and a window does if a quarter of its blocks do. */
const SOUND_SHARE = 1e-3;
const SOUNDING_BLOCKS = 10;

/** The energy of a loud block of the signal. */
export function loudEnergyOf(samples: Float32Array, blockFrames = BLOCK_FRAMES): number {
  const energies = ascending(blockEnergies(samples, blockFrames));
  return energies[Math.floor(0.95 * energies.length)] ?? 0;
}

/** Where each window that holds sound starts. */
export function soundingWindows(input: ReadSamples, fromFrame: number, toFrame: number, loudEnergy: number): number[] {
  const frames: number[] = [];
  for (let frame = fromFrame; frame + WINDOW_FRAMES <= toFrame; frame += HOP_FRAMES) {
    const sounding = blockEnergies(input(frame, WINDOW_FRAMES), BLOCK_FRAMES).filter(
      (energy) => energy > SOUND_SHARE * loudEnergy,
    );
    if (sounding.length >= SOUNDING_BLOCKS) frames.push(frame);
  }
  return frames;
}

export function readerOfSamples(samples: Float32Array): ReadSamples {
  return (from, count) => {
    const part = new Float32Array(count);
    part.set(samples.subarray(Math.max(0, from), Math.max(0, from + count)), Math.min(count, Math.max(0, -from)));
    return part;
  };
}
