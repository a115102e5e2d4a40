import { memoized } from '../../common/memoized.js';
import { type Frames, framesToMs, type Ms, msToFrames } from '../../common/time.js';
import { correlate, gainOf, likeness, peaksIn, type Transform, whitened } from '../dsp/correlation.js';
import { filtered } from '../dsp/kernels.js';
import { BLOCK_FRAMES, energyOf, peakOf, SILENCE_LEVEL } from '../dsp/level.js';
import { NARROW } from '../dsp/resample.js';
import { differenced, joined, readerOfSamples } from '../dsp/samples.js';
import { LEAST_PROMINENCE, MATCH_CONFIDENCE, SAME_PATH_MS, WINDOW_FRAMES } from './thresholds.js';
import { type Arrival, type Line, narrowWindow } from './windows.js';

/** At the narrow rate. The output is transformed in blocks of this size, a quarter of one apart, which all windows share. */
const SIZE = 8192;
const GRID_FRAMES = (SIZE / 4) * NARROW.step;

export interface Candidate {
  lagFrames: Frames;
  /** The share of the whitened spectrum that is in phase at this lag. */
  coherence: number;
  prominence: number;
  /** It stands by itself among thousands of lags, and over the lesser peaks that a voice's pitch makes beside it. */
  isClear: boolean;
}

/** From 100 to 3700 Hz. */
export const transformOf = (narrow: Float32Array): Transform =>
  whitened(narrow, SIZE, [100 / 4000, 3700 / 4000], BLOCK_FRAMES / NARROW.step);

/** Finds where a stretch of the input is in the output. */
export class Correlator {
  readonly #quarter = memoized((at: number) => NARROW.read(this.line.output, at * GRID_FRAMES, SIZE / 4), 8);
  readonly #block = memoized((at: number) => {
    const samples = joined([0, 1, 2, 3].map((i) => this.#quarter(at + i)));
    return peakOf(samples) < SILENCE_LEVEL ? null : transformOf(samples);
  }, 160);
  readonly #narrow = memoized((frame: Frames) => narrowWindow(this.line.input, frame), 8);
  readonly #sharp = memoized((frame: Frames) => differenced(this.line.input(frame, WINDOW_FRAMES)).subarray(1), 8);
  readonly #window = memoized((frame: Frames) => transformOf(this.#narrow(frame)), 8);

  constructor(readonly line: Line) {}

  /** For the window at `frame`, or for `sent` in its place: the highest peaks within about 200 ms of a lag. */
  near(frame: Frames, lagFrames: Frames, sent?: Transform): Candidate[] {
    return this.#search(frame, Math.round((frame + lagFrames + WINDOW_FRAMES / 2) / GRID_FRAMES) - 2, sent);
  }

  /** Likewise at all lags up to a limit. */
  upTo(frame: Frames, maxLagFrames: Frames, sent?: Transform, leastLagFrames: Frames = 0): Candidate[] {
    const found: Candidate[] = [];
    const first = 2 * Math.floor((frame + leastLagFrames - BLOCK_FRAMES) / GRID_FRAMES / 2);
    for (let at = first; at * GRID_FRAMES < frame + maxLagFrames; at += 2) found.push(...this.#search(frame, at, sent));
    return found.filter(({ lagFrames }) => lagFrames <= maxLagFrames);
  }

  /** The lag to the sample, and how well and how loud the window came out at it. */
  refine(frame: Frames, roughFrames: Frames): Arrival {
    const [reach, margin] = [NARROW.step, BLOCK_FRAMES];
    // To read an output may be costly, so one reading serves both steps.
    const fromFrame = frame + roughFrames - margin;
    const samples = this.line.output(fromFrame, WINDOW_FRAMES + 2 * margin);
    const heard = differenced(samples.subarray(margin - reach - 1, margin + WINDOW_FRAMES + reach));
    // Moving on by one sample changes the energy only at the two ends.
    let energy = energyOf(heard.subarray(1, WINDOW_FRAMES));
    const fits = Array.from(filtered(heard.subarray(2), this.#sharp(frame)), (fit, i) => {
      energy += heard[i + WINDOW_FRAMES]! ** 2 - heard[i + 1]! ** 2;
      return Math.abs(fit) / Math.sqrt(Math.max(energy, 1e-20));
    });
    return this.at(frame, roughFrames - reach + fits.indexOf(Math.max(...fits)), readerOfSamples(samples, fromFrame));
  }

  at(frame: Frames, lagFrames: Frames, output = this.line.output): Arrival {
    const sent = differenced(this.#narrow(frame));
    const heard = differenced(narrowWindow(output, frame + lagFrames));
    return {
      lagMs: framesToMs(lagFrames),
      confidence: Math.abs(likeness(sent, heard)),
      gain: Math.abs(gainOf(sent, heard)),
    };
  }

  /** Whether the input repeats this window so much later, so that a match there may be the repeat's. */
  repeats(frame: Frames, afterFrames: Frames): boolean {
    return likeness(this.#narrow(frame), narrowWindow(this.line.input, frame + afterFrames)) > MATCH_CONFIDENCE;
  }

  #search(frame: Frames, block: number, sent: Transform | undefined): Candidate[] {
    const heard = this.#block(block);
    if (!heard) return [];
    const heights = correlate(sent ?? this.#window(frame), heard, SIZE - WINDOW_FRAMES / NARROW.step);
    const inSamples = (ms: Ms): number => msToFrames(ms) / NARROW.step;
    return peaksIn(heights, {
      count: 3,
      prominence: LEAST_PROMINENCE,
      lobe: inSamples(1),
      reach: inSamples(SAME_PATH_MS),
    }).map(({ at, height, prominence, rivalHeight }) => ({
      lagFrames: block * GRID_FRAMES + at * NARROW.step - frame,
      coherence: height,
      prominence,
      isClear: prominence > 7 && height >= 1.2 * rivalHeight,
    }));
  }
}
