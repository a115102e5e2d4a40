import { memoized } from '../../common/memoized.js';
import { type Kernels, kernelsFor } from './kernels.js';

/** The real part of each bin from 0 Hz to half the rate, and then the imaginary parts. */
export type Spectrum = Float32Array;

/** The cosine of each bin's angle, and then the sines. */
const twiddlesOf = memoized(
  (size: number) =>
    new Float32Array(size).map((_, i) => (i < size / 2 ? Math.cos : Math.sin)((2 * Math.PI * (i % (size / 2))) / size)),
  8,
);

export const sizeToHold = (count: number): number => 2 ** Math.ceil(Math.log2(count));

/** For transforms of one size. Their heap begins with the real parts of an input, and its imaginary parts. */
function plannedFor(size: number): Kernels & { transform: () => number } {
  const { loops, heap } = kernelsFor(5 * size);
  heap.fill(0, 0, 4 * size).set(twiddlesOf(size), 4 * size);
  return { loops, heap, transform: () => loops.fourier(0, 8 * size, 16 * size, 4 * size) / 4 };
}

/** Of the samples, padded with silence to `size`: a power of two, from 8 up. Each bin may be whitened. */
export function spectrumOf(samples: Float32Array, size: number = samples.length, isWhitened = false): Spectrum {
  const [{ loops, heap, transform }, bins] = [plannedFor(size), size / 2 + 1];
  heap.set(samples);
  const at = transform();
  if (isWhitened) loops.whiten(4 * at, 4 * (at + size), 4 * bins);
  return heap.copyWithin(at + bins, at + size, at + size + bins).slice(at, at + 2 * bins);
}

/** The circular correlation of two sounds at each lag, from their spectra. It holds only until the next call of a kernel. */
export function correlationOf(sent: Spectrum, heard: Spectrum): Float32Array {
  const [size, bins] = [sent.length - 2, sent.length / 2];
  const { loops, heap, transform } = plannedFor(size);
  [sent, heard].forEach((spectrum, i) => {
    heap.set(spectrum.subarray(0, bins), 2 * i * size);
    heap.set(spectrum.subarray(bins), (2 * i + 1) * size);
  });
  // An inverse is the transform of the conjugate. Each bin stands for its mirror image too, which the outer two lack.
  loops.cross(0, 8 * size, 4 * size, bins, 2 / size);
  for (const bin of [0, bins - 1]) heap[bin]! /= 2;
  const at = transform();
  return heap.subarray(at, at + size);
}

/** The inverse of `spectrumOf`. */
export const samplesOf = (spectrum: Spectrum): Float32Array =>
  correlationOf(spectrumOf(Float32Array.of(1), spectrum.length - 2), spectrum).slice();

export function magnitudesOf(spectrum: Spectrum): Float32Array {
  const [{ loops, heap }, bins] = [kernelsFor(2 * spectrum.length), spectrum.length / 2];
  heap.set(spectrum);
  loops.magnitudes(0, 4 * bins, 8 * bins, 4 * bins);
  return heap.slice(2 * bins, 3 * bins);
}

export function hann(length: number): Float32Array {
  return Float32Array.from({ length }, (_, i) => Math.sin((Math.PI * i) / length) ** 2);
}

/** Each whole frame of the samples, `hop` apart. */
export function framesOf(samples: Float32Array, length: number, hop: number): Float32Array[] {
  const count = Math.max(0, Math.floor((samples.length - length) / hop) + 1);
  return Array.from({ length: count }, (_, i) => samples.subarray(i * hop, i * hop + length));
}

/** Writes a frame times the window into `result`. */
export function windowed(
  frame: Float32Array,
  window: Float32Array,
  result = new Float32Array(window.length) as Float32Array,
): Float32Array {
  for (let i = 0; i < window.length; i++) result[i] = window[i]! * frame[i]!;
  return result;
}

/** The magnitudes of each frame's spectrum. */
export function spectrogramOf(
  samples: Float32Array,
  window: Float32Array,
  hop: number,
  size = window.length,
): Float32Array[] {
  const [frames, bins] = [framesOf(samples, window.length, hop), size / 2 + 1];
  // One buffer for all, since making thousands is slow.
  const [{ loops, heap, transform }, all] = [plannedFor(size), new Float32Array(frames.length * bins)];
  const magnitudes = heap.subarray(0, bins);
  frames.forEach((frame, i) => {
    windowed(frame, window, heap.fill(0, 0, 2 * size));
    const at = transform();
    loops.magnitudes(4 * at, 4 * (at + size), 0, 4 * bins);
    all.set(magnitudes, i * bins);
  });
  return framesOf(all, bins, bins);
}
