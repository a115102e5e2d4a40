/** The cross-spectrum is divided by its magnitude to this power: a partial phase transform. */
const WHITENING = 0.8;

/**
 * Turns the spectrum `heard` into its whitened cross-spectrum with `sent`, within these bins and zero outside them.
 * Gives the height that a perfect match would then have.
 */
export function whitenCross(heard: Float64Array, sent: Float64Array, [fromBin, toBin]: [number, number]): number {
  let total = 0;
  for (let i = 2 * fromBin; i < 2 * toBin; i += 2) {
    const re = heard[i]! * sent[i]! + heard[i + 1]! * sent[i + 1]!;
    const im = heard[i + 1]! * sent[i]! - heard[i]! * sent[i + 1]!;
    const magnitude = Math.sqrt(re * re + im * im) + 1e-40;
    const scale = magnitude ** -WHITENING;
    heard[i] = re * scale;
    heard[i + 1] = im * scale;
    total += magnitude * scale;
  }
  heard.fill(0, 0, 2 * fromBin).fill(0, 2 * toBin);
  return total;
}

/** Fades both ends, in place. Once whitened, the sharp edges of two cuts would match each other. */
export function tapered(samples: Float32Array, length: number): Float32Array {
  for (let i = 0; i < length; i++) {
    const weight = Math.sin((Math.PI * i) / (2 * length)) ** 2;
    samples[i]! *= weight;
    samples[samples.length - 1 - i]! *= weight;
  }
  return samples;
}
