// A path whose clock runs at another rate smears each window, so its rate is found first and taken out.
import FFT from 'fft.js';
import { median } from 'simple-statistics';
import { problem, type Problem } from '../../../common/errors.js';
import { differenced, peakOf, round } from '../../../common/numbers.js';
import { type ReadSamples, SILENCE_LEVEL } from '../../../recording/bus.js';
import { tapered, whitenCross } from '../../../signal/whitening.js';
import { BAND_BINS } from './correlator.js';
import { NARROW, WINDOW_FRAMES } from './windows.js';

/** A ratio is how much longer the sound lasts as it comes out. Those within this of 1 are followed. */
export const MOST_DRIFT = 0.022;
/** Over a window, less than this moves the lag by under two samples. */
export const LEAST_DRIFT = 1e-4;

const GRID_STEP = 0.002;
const SIZE = 8192;
/** Half a window, which bears twice the error in the ratio. */
const PIECE = 1600;
const PIECES = 5;
/** Over the correlation's root mean square. Among so many lags and ratios, chance reaches about 7. */
const MIN_PROMINENCE = 10;
const USUAL_RATES_HZ = [8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000];

function ratiosWithin(drift: number): number[] {
  const steps = Math.round(drift / GRID_STEP);
  return Array.from({ length: 2 * steps + 1 }, (_, i) => 1 + (i - steps) * GRID_STEP);
}

export const FOLLOWED_RATIOS = ratiosWithin(MOST_DRIFT);
/** A badly drifting clock, or sound of one usual rate that is played at another. */
export const WRONG_RATIOS = [
  ...new Set([...ratiosWithin(0.12), ...USUAL_RATES_HZ.flatMap((a) => USUAL_RATES_HZ.map((b) => a / b))]),
].filter((ratio) => Math.abs(ratio - 1) > MOST_DRIFT && ratio >= 1 / 3 && ratio <= 3);

/** `read`, taken `ratio` times as fast from `originFrame` on. */
export function resampled(read: ReadSamples, originFrame: number, ratio: number): ReadSamples {
  return (from, count) => {
    const start = originFrame + (from - originFrame) * ratio;
    const first = Math.floor(start) - 1;
    const source = read(first, Math.ceil(count * ratio) + 5);
    const samples = new Float32Array(count);
    for (let i = 0; i < count; i++) {
      const place = start - first + i * ratio;
      const at = Math.floor(place);
      const [t, a, b, c, d] = [place - at, source[at - 1]!, source[at]!, source[at + 1]!, source[at + 2]!];
      samples[i] = b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
    }
    return samples;
  };
}

/** The ratio at which most pieces of the input are found in the output, if there is one. */
export function findRatio(
  input: ReadSamples,
  output: ReadSamples,
  frames: number[],
  maxLagFrames: (frame: number) => number,
  ratios: number[],
): number | undefined {
  const fft = new FFT(SIZE);
  const [cross, correlation] = [new Float64Array(2 * SIZE), new Float64Array(2 * SIZE)];
  const flat = new Float64Array(2 * SIZE).map((_, i) => 1 - (i % 2));
  // Each side is whitened by itself, so that a block of the output serves every ratio.
  const spectrumOf = (samples: Float32Array): Float64Array => {
    const [padded, spectrum] = [new Float32Array(SIZE), new Float64Array(2 * SIZE)];
    padded.set(tapered(differenced(samples), 80));
    fft.realTransform(spectrum, padded);
    whitenCross(spectrum, flat, BAND_BINS);
    return spectrum;
  };
  const prominenceOf = (heard: Float64Array, sent: Float64Array): number => {
    for (let i = 2 * BAND_BINS[0]; i < 2 * BAND_BINS[1]; i += 2) {
      cross[i] = heard[i]! * sent[i]! + heard[i + 1]! * sent[i + 1]!;
      cross[i + 1] = heard[i + 1]! * sent[i]! - heard[i]! * sent[i + 1]!;
    }
    fft.inverseTransform(correlation, cross);
    let [most, total] = [0, 0];
    for (let i = 0; i < 2 * SIZE; i += 2) {
      const power = correlation[i]! ** 2 + correlation[i + 1]! ** 2;
      most = Math.max(most, power);
      total += power;
    }
    return Math.sqrt((2 * SIZE * most) / total);
  };

  const stride = Math.max(1, Math.min(3, Math.floor(frames.length / PIECES)));
  const found = frames
    .filter((_, i) => i % stride === 0)
    .slice(0, PIECES)
    .flatMap((windowFrame) => {
      const frame = windowFrame + WINDOW_FRAMES / 4;
      const blocks: Float64Array[] = [];
      for (let lag = 0; lag < maxLagFrames(windowFrame); lag += (SIZE - 2 * PIECE) * NARROW.step) {
        const heard = NARROW.read(output, windowFrame + lag, SIZE);
        if (peakOf(heard) >= SILENCE_LEVEL) blocks.push(spectrumOf(heard));
      }
      if (blocks.length === 0) return [];
      const prominences = ratios.map((ratio) => {
        const sent = spectrumOf(NARROW.read(resampled(input, frame, 1 / ratio), frame, Math.round(PIECE * ratio)));
        return Math.max(...blocks.map((heard) => prominenceOf(heard, sent)));
      });
      const best = Math.max(...prominences);
      return best >= MIN_PROMINENCE ? ratios[prominences.indexOf(best)]! : [];
    });
  // A vowel also fits its neighbour's pitch at some ratio, but few pieces agree on that. Among more ratios, more do.
  const support = (ratio: number): number[] => found.filter((other) => Math.abs(other - ratio) <= 1.5 * GRID_STEP);
  const [agreed = []] = found.map(support).sort((a, b) => b.length - a.length);
  return agreed.length >= (ratios.length > FOLLOWED_RATIOS.length ? 3 : 2) ? median(agreed) : undefined;
}

export function wrongRate(ratio: number): Problem {
  const rates = USUAL_RATES_HZ.flatMap((made) => USUAL_RATES_HZ.map((played) => [made, played] as const)).findLast(
    ([made, played]) => Math.abs(made / played / ratio - 1) <= GRID_STEP,
  );
  const likeness = rates ? `, as when sound of ${rates[0]} Hz is played at ${rates[1]} Hz` : '';
  const how = `${round(100 * Math.abs(1 / ratio - 1), 1)}% ${ratio > 1 ? 'slow' : 'fast'}`;
  return problem(
    'CLOCK_RATE_WRONG',
    `The sound comes out ${how}, at ${round(1 / ratio)} times its speed${likeness}. A drift of up to 2% is followed.`,
  );
}
