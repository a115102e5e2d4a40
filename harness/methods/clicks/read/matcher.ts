import FFT from 'fft.js';
import { median } from 'simple-statistics';
import { blockEnergies, energyOf, peakOf } from '../../../common/numbers.js';
import { msToFrames } from '../../../common/time.js';
import { type ReadSamples, SILENCE_LEVEL } from '../../../recording/bus.js';

/** Below this, a sound is not recognisably our click. */
const MIN_CONFIDENCE = 0.6;
/** Steady noise resembles a short click now and then, but never rises this far above what came just before it. */
const MIN_ENERGY_RISE = 6;
const BACKGROUND_FRAMES = msToFrames(30);
/** Codecs smear a click backwards by a few milliseconds. */
const PRE_ECHO_FRAMES = msToFrames(10);
/** Of peaks this close, only the highest counts: the rest are its side lobes, or concealment repeating it. */
const NEIGHBOURHOOD_FRAMES = msToFrames(25);
/** The mean height of a noise's correlation is 0.8 of its deviation, so this is four deviations. */
const MIN_PROMINENCE = 5;
const BACKGROUND_BLOCKS = 6;

export interface Match {
  frame: number;
  /** The normalised correlation with the click, from 0 to 1. */
  confidence: number;
  /** Its level over that of the click. */
  gain: number;
  /** It is drowned in other sound, or filtered, so it counts only where other clicks come at the very same lag. */
  faint: boolean;
}

interface Peak {
  frame: number;
  height: number;
  /** The mean height of the correlation around it. */
  usualHeight: number;
}

/** Finds a click in a recording, to the sample, by FFT cross-correlation a block at a time. */
export class Matcher {
  readonly #fft: FFT;
  readonly #clickSpectrum: Float64Array;
  readonly #spectrum: Float64Array;
  readonly #correlation: Float64Array;
  readonly #energy: number;
  readonly #peak: number;
  /** How much must be recorded after a click's start before a match there is final. */
  readonly reachFrames: number;

  constructor(readonly click: Float32Array) {
    this.#fft = new FFT(Math.max(2048, 2 ** Math.ceil(Math.log2(4 * click.length))));
    const complex = (): Float64Array => new Float64Array(2 * this.#fft.size);
    [this.#clickSpectrum, this.#spectrum, this.#correlation] = [complex(), complex(), complex()];
    const padded = new Float32Array(this.#fft.size);
    padded.set(click);
    this.#fft.realTransform(this.#clickSpectrum, padded);
    this.#energy = energyOf(click);
    this.#peak = peakOf(click);
    this.reachFrames = click.length + NEIGHBOURHOOD_FRAMES;
  }

  /** The clicks that start between two frames. */
  find(read: ReadSamples, fromFrame: number, toFrame: number): Match[] {
    const matches: Match[] = [];
    const floor = (SILENCE_LEVEL / this.#peak) * this.#energy;
    const neighbourhood = Math.max(NEIGHBOURHOOD_FRAMES, this.click.length);
    let best = { frame: -Infinity, height: floor, usualHeight: 0 };
    const settle = (): void => {
      const match = best.frame >= fromFrame && this.#judge(read, best);
      if (match) matches.push(match);
      best = { frame: -Infinity, height: floor, usualHeight: 0 };
    };

    const hop = this.#fft.size - this.click.length + 1;
    for (let start = fromFrame; start < toFrame; start += hop) {
      const block = read(start, this.#fft.size);
      if (peakOf(block) < SILENCE_LEVEL) continue;
      this.#correlate(block);
      let usualHeight = 0;
      for (let i = 0; i < hop; i++) usualHeight += Math.abs(this.#correlation[2 * i]!) / hop;
      for (let i = 0, count = Math.min(hop, toFrame - start); i < count; i++) {
        if (best.frame >= fromFrame && start + i - best.frame > neighbourhood) settle();
        // The magnitude, since a pipeline may invert the sound.
        const height = Math.abs(this.#correlation[2 * i]!);
        if (height > best.height) best = { frame: start + i, height, usualHeight };
      }
    }
    settle();
    return matches;
  }

  #correlate(block: Float32Array): void {
    const [spectrum, click] = [this.#spectrum, this.#clickSpectrum];
    this.#fft.realTransform(spectrum, block);
    for (let i = 0; i <= this.#fft.size; i += 2) {
      const re = spectrum[i]!;
      const im = spectrum[i + 1]!;
      spectrum[i] = re * click[i]! + im * click[i + 1]!;
      spectrum[i + 1] = im * click[i]! - re * click[i + 1]!;
    }
    this.#fft.completeSpectrum(spectrum);
    this.#fft.inverseTransform(this.#correlation, spectrum);
  }

  #judge(read: ReadSamples, { frame, height, usualHeight }: Peak): Match | undefined {
    const energy = energyOf(read(frame, this.click.length));
    const confidence = Math.min(1, height / Math.sqrt(energy * this.#energy));
    const isClear =
      confidence >= MIN_CONFIDENCE && energy / this.click.length >= MIN_ENERGY_RISE * backgroundBefore(read, frame);
    if (!isClear && height < MIN_PROMINENCE * usualHeight) return undefined;
    return { frame, confidence, gain: height / this.#energy, faint: !isClear };
  }
}

/** The power just before a match. It is a median, so that the same click, come by a quicker path, is no background. */
function backgroundBefore(read: ReadSamples, frame: number): number {
  const samples = read(frame - PRE_ECHO_FRAMES - BACKGROUND_FRAMES, BACKGROUND_FRAMES);
  const size = BACKGROUND_FRAMES / BACKGROUND_BLOCKS;
  return median(blockEnergies(samples, size)) / size;
}
