import FFT from 'fft.js';

/** The real and the imaginary part of each bin in turn, from 0 Hz to half the rate. */
export type Spectrum = Float64Array;

interface Plan {
  /** A real signal's even and odd samples are the two parts of a complex one of half the length. */
  fft: FFT;
  packed: Float64Array;
  result: Float64Array;
  /** The cosine and sine of each bin's angle. */
  turns: Float64Array;
}

const plans = new Map<number, Plan>();

function planOf(size: number): Plan {
  const plan = plans.get(size) ?? {
    fft: new FFT(size / 2),
    packed: new Float64Array(size),
    result: new Float64Array(size),
    turns: new Float64Array(size + 2).map((_, i) => (i % 2 ? Math.sin : Math.cos)((2 * Math.PI * (i >> 1)) / size)),
  };
  plans.set(size, plan);
  return plan;
}

export const sizeToHold = (count: number): number => 2 ** Math.ceil(Math.log2(count));

/** Of the samples, padded with silence to `size`, a power of two. */
export function spectrumOf(samples: Float32Array, size: number = samples.length): Spectrum {
  const { fft, packed, result, turns } = planOf(size);
  packed.fill(0, samples.length).set(samples);
  fft.transform(result, packed);
  const spectrum = new Float64Array(size + 2);
  for (let i = 0, mask = size - 1; i <= size; i += 2) {
    const at = i & mask;
    const mirror = (size - i) & mask;
    const oddRe = result[at + 1]! + result[mirror + 1]!;
    const oddIm = result[mirror]! - result[at]!;
    spectrum[i] = (result[at]! + result[mirror]! + turns[i]! * oddRe + turns[i + 1]! * oddIm) / 2;
    spectrum[i + 1] = (result[at + 1]! - result[mirror + 1]! + turns[i]! * oddIm - turns[i + 1]! * oddRe) / 2;
  }
  return spectrum;
}

/** The inverse of `spectrumOf`. Its samples hold only until the next transform of that size. */
export function samplesOf(spectrum: Spectrum): Float64Array {
  const size = spectrum.length - 2;
  const { fft, packed, result, turns } = planOf(size);
  for (let i = 0; i < size; i += 2) {
    const oddRe = spectrum[i]! - spectrum[size - i]!;
    const oddIm = spectrum[i + 1]! + spectrum[size - i + 1]!;
    packed[i] = (spectrum[i]! + spectrum[size - i]! - turns[i]! * oddIm - turns[i + 1]! * oddRe) / 2;
    packed[i + 1] = (spectrum[i + 1]! - spectrum[size - i + 1]! + turns[i]! * oddRe - turns[i + 1]! * oddIm) / 2;
  }
  fft.inverseTransform(result, packed);
  return result;
}

export function magnitudesOf(spectrum: Spectrum): Float32Array {
  const magnitudes = new Float32Array(spectrum.length / 2);
  for (let i = 0; i < magnitudes.length; i++)
    magnitudes[i] = Math.sqrt(spectrum[2 * i]! ** 2 + spectrum[2 * i + 1]! ** 2);
  return magnitudes;
}

export function hann(length: number): Float32Array {
  return Float32Array.from({ length }, (_, i) => Math.sin((Math.PI * i) / length) ** 2);
}

/** Each whole frame of the samples, `hop` apart, times the window. */
export function windowedFrames(samples: Float32Array, window: Float32Array, hop: number): Float32Array[] {
  const { length } = window;
  const count = Math.max(0, Math.floor((samples.length - length) / hop) + 1);
  // One buffer for all, since making thousands is slow.
  const all = new Float32Array(count * length);
  for (let frame = 0; frame < count; frame++)
    for (let i = 0; i < length; i++) all[frame * length + i] = window[i]! * samples[frame * hop + i]!;
  return Array.from({ length: count }, (_, frame) => all.subarray(frame * length, (frame + 1) * length));
}
