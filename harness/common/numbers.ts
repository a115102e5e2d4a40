import { mean, median } from 'simple-statistics';

/** Three decimals by default: a microsecond, for values in milliseconds. */
export function round(value: number, decimals = 3): number {
  return Number(value.toFixed(decimals)) + 0;
}

export function ascending(values: readonly number[]): number[] {
  return [...values].sort((a, b) => a - b);
}

export function present<T>(values: readonly (T | null | undefined)[]): T[] {
  return values.filter((value) => value !== null && value !== undefined);
}

/** The mean of the values that exist, or null: an absent figure never becomes zero. */
export function meanOrNull(values: readonly (number | null | undefined)[]): number | null {
  const known = present(values);
  return known.length > 0 ? mean(known) : null;
}

export function medianOrNull(values: readonly (number | null | undefined)[]): number | null {
  const known = present(values);
  return known.length > 0 ? median(known) : null;
}

/** The index of the last item whose key is at most `value`, or -1. The items are sorted by that key. */
export function lastIndexAtMost<T>(items: readonly T[], value: number, key: (item: T) => number): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (key(items[middle]!) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export function peakOf(samples: Float32Array): number {
  let peak = 0;
  for (let i = 0; i < samples.length; i++) peak = Math.max(peak, Math.abs(samples[i]!));
  return peak;
}

export function energyOf(samples: Float32Array): number {
  return dot(samples, samples);
}

export function dot(a: Float32Array, b: Float32Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i]! * b[i]!;
  return total;
}

/** Each sample less the one before. It flattens the spectrum of speech, whose low notes would rule any comparison. */
export function differenced(samples: Float32Array): Float32Array {
  const result = new Float32Array(samples.length);
  for (let i = 1; i < samples.length; i++) result[i] = samples[i]! - samples[i - 1]!;
  return result;
}

/** The energy of each whole block of `size` samples. */
export function blockEnergies(samples: Float32Array, size: number): number[] {
  return Array.from({ length: Math.floor(samples.length / size) }, (_, i) =>
    energyOf(samples.subarray(i * size, (i + 1) * size)),
  );
}

/** The normalised correlation of two stretches, from -1 to 1. */
export function likeness(a: Float32Array, b: Float32Array): number {
  return dot(a, b) / (Math.sqrt(energyOf(a) * energyOf(b)) + 1e-20);
}

export function joined(parts: Float32Array[]): Float32Array {
  const whole = new Float32Array(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}
