import FFT from 'fft.js';
import { differenced, dot, energyOf, likeness, peakOf } from '../../../common/numbers.js';
import { framesToMs, SAMPLE_RATE_HZ } from '../../../common/time.js';
import type { Arrival } from '../../../readings/arrivals.js';
import { type ReadSamples, SILENCE_LEVEL } from '../../../recording/bus.js';
import { tapered, whitenCross } from '../../../signal/whitening.js';
import { NARROW, WINDOW_FRAMES } from './windows.js';

const SIZE = 8192;
const WINDOW = WINDOW_FRAMES / NARROW.step;
const LAGS = SIZE - WINDOW;
/** The range of lags that one search covers. */
export const SEARCH_FRAMES = LAGS * NARROW.step;

export const BAND_BINS = [100, 3700].map((hz) => Math.round((hz * SIZE * NARROW.step) / SAMPLE_RATE_HZ)) as [
  number,
  number,
];
const TAPER = 80;
/** A voice's pitch makes lesser peaks within this reach of the true one, which must stand clear of them. */
const PITCH_LAGS = 200;
const LOBE_LAGS = 8;
const MIN_PEAK_RATIO = 1.2;
/** Over the correlation's root mean square: for a peak to be listed, and to stand by itself among thousands of lags. */
const MIN_PROMINENCE = 5;
const CLEAR_PROMINENCE = 7;
const MAX_PEAKS = 3;
const BLOCK_FRAMES = SIZE * NARROW.step;
const KEPT_BLOCKS = 64;

export interface Peak {
  lagFrames: number;
  /** The share of the whitened spectrum that is in phase at this lag. */
  coherence: number;
  /** It is prominent, and no peak near it is almost as high. */
  isClear: boolean;
}

/** Finds where a window of the input is in the output. */
export class Correlator {
  readonly #fft = new FFT(SIZE);
  readonly #window = new Float64Array(2 * SIZE);
  readonly #cross = new Float64Array(2 * SIZE);
  readonly #correlation = new Float64Array(2 * SIZE);
  readonly #blocks = new Map<number, Float32Array>();
  #windowFrame = NaN;
  #last: { frame: number; samples: Float32Array } | undefined;

  constructor(
    readonly input: ReadSamples,
    readonly output: ReadSamples,
  ) {}

  /** The peaks from `fromLagFrames` on, the highest first. */
  search(frame: number, fromLagFrames: number): Peak[] {
    const heard = this.#heardFrom(frame + fromLagFrames);
    if (peakOf(heard) < SILENCE_LEVEL) return [];
    const heights = this.#heights(frame, heard);
    const rms = Math.sqrt(energyOf(heights) / LAGS);
    const peaks: Peak[] = [];
    for (let tries = 0; tries < MAX_PEAKS; tries++) {
      const coherence = peakOf(heights);
      if (coherence <= MIN_PROMINENCE * rms) break;
      const at = heights.indexOf(coherence);
      const around = (reach: number): Float32Array => heights.subarray(Math.max(0, at - reach), at + reach + 1);
      around(LOBE_LAGS).fill(0);
      peaks.push({
        lagFrames: fromLagFrames + at * NARROW.step,
        coherence,
        isClear: coherence > CLEAR_PROMINENCE * rms && coherence >= MIN_PEAK_RATIO * peakOf(around(PITCH_LAGS)),
      });
      around(PITCH_LAGS).fill(0);
    }
    return peaks;
  }

  /** The lag to the sample, and how well and how loud the window came out at it. */
  refine(frame: number, roughFrames: number): Arrival {
    const reach = NARROW.step;
    const sent = differenced(this.input(frame, WINDOW_FRAMES));
    const heard = differenced(this.output(frame + roughFrames - reach - 1, WINDOW_FRAMES + 2 * reach + 1));
    // Moving on by one sample changes the energy only at the two ends.
    let energy = energyOf(heard.subarray(1, WINDOW_FRAMES));
    const fits = Array.from({ length: 2 * reach + 1 }, (_, i) => {
      energy += heard[i + WINDOW_FRAMES]! ** 2 - heard[i + 1]! ** 2;
      return (
        Math.abs(dot(sent.subarray(1), heard.subarray(i + 2, i + 1 + WINDOW_FRAMES))) /
        Math.sqrt(Math.max(energy, 1e-20))
      );
    });
    const lagFrames = roughFrames - reach + fits.indexOf(Math.max(...fits));
    const [x, y] = [differenced(this.#narrow(frame)), differenced(NARROW.read(this.output, frame + lagFrames, WINDOW))];
    return {
      lagMs: framesToMs(lagFrames),
      confidence: Math.abs(likeness(x, y)),
      gain: Math.abs(dot(x, y)) / energyOf(x),
    };
  }

  /** Whether the input repeats this window so much later, so that a match there may be the repeat's. */
  repeats(frame: number, afterFrames: number): boolean {
    return likeness(this.#narrow(frame), NARROW.read(this.input, frame + afterFrames, WINDOW)) > 0.6;
  }

  /** Searches overlap many times over, so the output is narrowed in blocks that they share. */
  #heardFrom(frame: number): Float32Array {
    const at = Math.floor((frame - BLOCK_FRAMES * Math.floor(frame / BLOCK_FRAMES)) / NARROW.step);
    const start = frame - at * NARROW.step;
    const heard = new Float32Array(SIZE);
    heard.set(this.#block(start).subarray(at));
    heard.set(this.#block(start + BLOCK_FRAMES).subarray(0, at), SIZE - at);
    return heard;
  }

  #block(frame: number): Float32Array {
    const block = this.#blocks.get(frame) ?? NARROW.read(this.output, frame, SIZE);
    if (this.#blocks.set(frame, block).size > KEPT_BLOCKS)
      this.#blocks.delete(this.#blocks.keys().next().value ?? frame);
    return block;
  }

  #narrow(frame: number): Float32Array {
    if (this.#last?.frame !== frame) this.#last = { frame, samples: NARROW.read(this.input, frame, WINDOW) };
    return this.#last.samples;
  }

  #heights(frame: number, heard: Float32Array): Float32Array {
    const [window, cross] = [this.#window, this.#cross];
    if (frame !== this.#windowFrame) {
      const padded = new Float32Array(SIZE);
      padded.set(tapered(differenced(this.#narrow(frame)), TAPER));
      this.#fft.realTransform(window, padded);
      this.#windowFrame = frame;
    }
    this.#fft.realTransform(cross, tapered(differenced(heard), TAPER));
    const total = whitenCross(cross, window, BAND_BINS);
    this.#fft.inverseTransform(this.#correlation, cross);
    const heights = new Float32Array(LAGS);
    // The magnitude, since a pipeline may invert the sound.
    for (let i = 0; i < LAGS; i++) heights[i] = (SIZE * Math.abs(this.#correlation[2 * i]!)) / total;
    return heights;
  }
}
