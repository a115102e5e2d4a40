import FFT from 'fft.js';
import { differenced, energyOf, peakOf } from '../../../common/numbers.js';
import { tapered, whitenCross } from '../../../signal/whitening.js';

/** A peak counts from this height over the correlation's root mean square, and this share of a perfect match. */
const MIN_PROMINENCE = 12;
const MIN_COHERENCE = 0.2;
/** A second way through one node counts from this share of the strongest. */
const RIVAL_SHARE = 0.6;
const MAX_PEAKS = 3;
const LOBE_FRAMES = 32;
const TAPER_FRAMES = 1024;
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
    padded.set(tapered(differenced(samples), Math.min(TAPER_FRAMES, samples.length >> 2)));
    fft.realTransform(spectrum, padded);
    return spectrum;
  };
  const [x, cross] = [spectrumOf(sent), spectrumOf(heard)];
  const total = whitenCross(cross, x, [0, size / 2]);
  fft.inverseTransform(x, cross);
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
