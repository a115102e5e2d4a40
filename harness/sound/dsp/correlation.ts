import { sum } from 'simple-statistics';
import { clamped, valueAtShare } from '../../common/numbers.js';
import { energyOf, peakOf, powerOf } from './level.js';
import { differenced, dot, tapered } from './samples.js';
import { correlationOf, framesOf, magnitudesOf, sizeToHold, type Spectrum, spectrumOf, windowed } from './spectrum.js';

/** The normalised correlation of two stretches, from -1 to 1. */
export function likeness(a: Float32Array, b: Float32Array): number {
  return dot(a, b) / (Math.sqrt(energyOf(a) * energyOf(b)) + 1e-20);
}

/** The gain at which `sent` fits `heard` best. */
export function gainOf(sent: Float32Array, heard: Float32Array): number {
  return dot(sent, heard) / (energyOf(sent) + 1e-20);
}

/** One side of a correlation. It is made once, and serves every search that it is in. */
export interface Transform {
  spectrum: Spectrum;
  /** Of a whitened spectrum, whose correlations are then given as a share of a perfect match. */
  magnitudes?: Float32Array;
}

/** A partial phase transform. Only the bins within `band` are kept, whose ends are shares of half the rate. */
export function whitened(
  samples: Float32Array,
  size: number,
  band: readonly [number, number],
  taper: number,
): Transform {
  // Once whitened, the sharp edges of two cuts would match each other.
  const spectrum = spectrumOf(tapered(differenced(samples), taper), size, true);
  for (const part of framesOf(spectrum, size / 2 + 1, size / 2 + 1))
    part.fill(0, 0, Math.round((band[0] * size) / 2)).fill(0, Math.round((band[1] * size) / 2));
  return { spectrum, magnitudes: magnitudesOf(spectrum) };
}

/** How much of `sent` is in `heard` at each of `count` lags, from `leastLag` on. It has no sign, since a path may invert. */
export function correlate(sent: Transform, heard: Transform, count: number, leastLag = 0): Float32Array {
  const size = sent.spectrum.length - 2;
  const scale = sent.magnitudes && heard.magnitudes ? size / 2 / dot(sent.magnitudes, heard.magnitudes) : 1;
  const [all, heights] = [correlationOf(sent.spectrum, heard.spectrum), new Float32Array(count)];
  for (let i = 0; i < count; i++) heights[i] = scale * Math.abs(all[(leastLag + i) & (size - 1)]!);
  return heights;
}

export interface Peak {
  at: number;
  height: number;
  /** Its height over the root mean square of all. */
  prominence: number;
  /** The highest beside it, outside its own lobe. */
  rivalHeight: number;
}

/** At most `count` peaks that reach a prominence, the highest first. Each wipes out the heights within `reach`. */
export function peaksIn(
  heights: Float32Array,
  { count, prominence, lobe, reach = lobe }: { count: number; prominence: number; lobe: number; reach?: number },
): Peak[] {
  const [peaks, rms]: [Peak[], number] = [[], Math.sqrt(powerOf(heights))];
  for (let height = peakOf(heights); height > prominence * rms && peaks.length < count; height = peakOf(heights)) {
    const at = heights.indexOf(height);
    const around = (by: number): Float32Array => heights.subarray(Math.max(0, at - by), at + by + 1);
    around(lobe).fill(0);
    peaks.push({ at, height, prominence: height / rms, rivalHeight: peakOf(around(reach)) });
    around(reach).fill(0);
  }
  return peaks;
}

/** The share of `heard` that is `sent` through some filter. Another voice or a noise beside it does not count. */
export function coherentShare(sent: Float32Array, heard: Float32Array, window: Float32Array): number {
  const size = sizeToHold(window.length);
  const spectraOf = (samples: Float32Array): Spectrum[] =>
    framesOf(samples, window.length, window.length / 2).map((frame) => spectrumOf(windowed(frame, window), size));
  const [xs, ys] = [spectraOf(sent), spectraOf(heard)];
  const bins: { gain: number; sentPower: number; heardPower: number }[] = [];
  for (let i = 0, k = size / 2 + 1; i <= size / 2; i++, k++) {
    let [re, im, sentPower, heardPower, chance] = [0, 0, 1e-20, 1e-20, 0];
    for (let frame = 0; frame < xs.length; frame++) {
      const [a, b, c, d] = [xs[frame]![i]!, xs[frame]![k]!, ys[frame]![i]!, ys[frame]![k]!];
      re += a * c + b * d;
      im += a * d - b * c;
      sentPower += a * a + b * b;
      heardPower += c * c + d * d;
      chance += (a * a + b * b) * (c * c + d * d);
    }
    // Without each frame's product with itself, unrelated sound sums to nothing.
    bins.push({ gain: (re * re + im * im - chance) / sentPower ** 2, sentPower, heardPower });
  }
  // A tone keeps step with a vowel by chance, but only in a few bins. Those in which little was sent say nothing.
  const telling = bins.toSorted((a, b) => b.sentPower - a.sentPower).slice(0, bins.length / 2);
  const gains = telling.map(({ gain }) => Math.abs(gain));
  const [usual, most] = [valueAtShare(gains, 0.5), 4 * valueAtShare(gains, 0.75)];
  const own = bins.map(({ gain, sentPower, heardPower }) => {
    const isDrowned = heardPower > 2 * most * sentPower && gain * sentPower < heardPower / 2;
    return sentPower * (isDrowned ? usual : clamped(gain, -most, most));
  });
  return Math.max(0, sum(own)) / sum(bins.map(({ heardPower }) => heardPower));
}

/** The shortest period at which the samples repeat about as well as at any, and how well they do. */
export function periodOf(samples: Float32Array, longest: number): { period: number; likeness: number } {
  const head = samples.subarray(0, -longest - 1);
  const alike = Array.from({ length: longest + 2 }, (_, lag) =>
    likeness(head, samples.subarray(lag, lag + head.length)),
  );
  // A rumble is like itself at every short lag, and has no period.
  const fallen = alike.findIndex((value) => value < 0);
  const best = fallen < 0 ? Infinity : Math.max(...alike.slice(fallen));
  const at = alike.findIndex((value, lag) => lag > fallen && value >= 0.8 * best && value >= (alike[lag + 1] ?? 2));
  const [before = 0, top = 0, after = 0] = at < 0 ? [] : alike.slice(at - 1);
  return { period: at + (after - before) / (2 * (2 * top - before - after) || 1), likeness: top };
}
