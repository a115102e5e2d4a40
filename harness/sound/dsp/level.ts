import { meanOrNull, valueAtShare } from '../../common/numbers.js';
import { type Frames, msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { dot, type ReadSamples } from './samples.js';

/** About -72 dB, a few steps of a recording's 16 bits. */
export const SILENCE_LEVEL = 2.5e-4;
/** Levels are taken over this long, which holds a period of most voices. */
export const BLOCK_FRAMES = msToFrames(10);

export const powerRatio = (db: number): number => 10 ** (db / 10);
export const amplitudeRatio = (db: number): number => 10 ** (db / 20);
export const decibels = (ratioOfPowers: number): number => 10 * Math.log10(ratioOfPowers);

export function peakOf(samples: Float32Array): number {
  let peak = 0;
  for (let i = 0; i < samples.length; i++) {
    const height = Math.abs(samples[i]!);
    if (height > peak) peak = height;
  }
  return peak;
}

/** The highest level between two frames, read a second at a time. */
export function peakBetween(read: ReadSamples, fromFrame: Frames, toFrame: Frames): number {
  let peak = 0;
  for (let frame = fromFrame; frame < toFrame; frame += SAMPLE_RATE_HZ)
    peak = Math.max(peak, peakOf(read(frame, Math.min(SAMPLE_RATE_HZ, toFrame - frame))));
  return peak;
}

export const energyOf = (samples: Float32Array): number => dot(samples, samples);
export const powerOf = (samples: Float32Array): number => energyOf(samples) / (samples.length || 1);

/** The power of each whole block of `size` samples. */
export function envelopeOf(samples: Float32Array, size: number = BLOCK_FRAMES): number[] {
  const powers: number[] = [];
  for (let end = size; end <= samples.length; end += size) {
    let energy = 0;
    for (let i = end - size; i < end; i++) energy += samples[i]! * samples[i]!;
    powers.push(energy / size);
  }
  return powers;
}

/** The power of a sound's loud blocks, which its other levels are set against. */
export function loudPowerOf(samples: Float32Array, size: number = BLOCK_FRAMES): number {
  return valueAtShare(envelopeOf(samples, size), 0.95);
}

/** A block holds sound if it is within 30 dB of the loud ones. */
export const isActive = (power: number, loudPower: number): boolean => power > powerRatio(-30) * loudPower;

/** The mean power of a sound, without its pauses. */
export function activePowerOf(samples: Float32Array): number {
  const loudPower = loudPowerOf(samples);
  return meanOrNull(envelopeOf(samples).filter((power) => isActive(power, loudPower))) ?? 0;
}
