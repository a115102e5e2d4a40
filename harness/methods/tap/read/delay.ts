import FFT from 'fft.js';
import { differenced, energyOf, peakOf } from '../../../common/numbers.js';

/** The cross-spectrum is divided by its magnitude to this power: a partial phase transform. */
const WHITENING = 0.8;
/** A peak counts from this height over the correlation's root mean square, and this share of a perfect match. */
const MIN_PROMINENCE = 12;
const MIN_COHERENCE = 0.2;
/** A second way through one node counts from this share of the strongest. */
const RIVAL_SHARE = 0.6;
const MAX_PEAKS = 3;
const LOBE_FRAMES = 32;
/** A delay of half a sample has two equal peaks. The earlier is taken, unless the later is this much higher. */
const TIE = 1.02;

const transforms = new Map<number, FFT>();

/**
 * The lags, from `leastFrames` to `mostFrames`, at which `heard` holds `sent`, earliest first.
 * None if there is no clear one, as in a reverberation.
 */
export function lagsBetween(
  sent: Float32Array,
  heard: Float32Array,
  leastFrames: number,
  mostFrames: number,
): number[] {
  const size = 2 ** Math.ceil(Math.log2(sent.length + mostFrames));
  if (!transforms.has(size)) transforms.set(size, new FFT(size));
  const fft = transforms.get(size)!;
  const spectrumOf = (samples: Float32Array): Float64Array => {
    const [padded, spectrum] = [new Float64Array(size), new Float64Array(2 * size)];
    padded.set(tapered(differenced(samples)));
    fft.realTransform(spectrum, padded);
    return spectrum;
  };
  const [x, cross] = [spectrumOf(sent), spectrumOf(heard)];
  let total = 0;
  for (let i = 0; i < size; i += 2) {
    const re = cross[i]! * x[i]! + cross[i + 1]! * x[i + 1]!;
    const im = cross[i + 1]! * x[i]! - cross[i]! * x[i + 1]!;
    const magnitude = Math.sqrt(re * re + im * im) + 1e-60;
    const scale = magnitude ** -WHITENING;
    cross[i] = re * scale;
    cross[i + 1] = im * scale;
    total += magnitude * scale;
  }
  fft.inverseTransform(x, cross.fill(0, size));
  const heights = new Float32Array(mostFrames - leastFrames + 1);
  for (let i = 0; i < heights.length; i++)
    heights[i] = (size * Math.abs(x[2 * ((size + leastFrames + i) % size)]!)) / total;

  const floor = Math.max(
    MIN_COHERENCE,
    MIN_PROMINENCE * Math.sqrt(energyOf(heights) / heights.length),
    RIVAL_SHARE * peakOf(heights),
  );
  const lags: number[] = [];
  for (let height = peakOf(heights); height > floor; height = peakOf(heights)) {
    const at = heights.indexOf(height);
    if (lags.push(leastFrames + at - Number(TIE * (heights[at - 1] ?? 0) > height)) > MAX_PEAKS) return [];
    heights.fill(0, Math.max(0, at - LOBE_FRAMES), at + LOBE_FRAMES + 1);
  }
  return lags.sort((a, b) => a - b);
}

/** Once whitened, the sharp edges of two cuts would match each other. */
function tapered(samples: Float32Array): Float32Array {
  const length = Math.min(1024, samples.length >> 2);
  for (let i = 0; i < length; i++) {
    const weight = Math.sin((Math.PI * i) / (2 * length)) ** 2;
    samples[i]! *= weight;
    samples[samples.length - 1 - i]! *= weight;
  }
  return samples;
}
