import { median } from 'simple-statistics';
import { type Frames, msToFrames } from '../../common/time.js';
import { correlate, type Transform } from '../dsp/correlation.js';
import { BLOCK_FRAMES, energyOf, envelopeOf, peakOf, SILENCE_LEVEL } from '../dsp/level.js';
import type { ReadSamples } from '../dsp/samples.js';
import { sizeToHold, spectrumOf } from '../dsp/spectrum.js';
import { LEAST_PROMINENCE, MATCH_CONFIDENCE, SAME_PATH_MS } from './thresholds.js';

/** Steady noise resembles a short click now and then, but never rises this far above what came just before it. */
const LEAST_RISE = 6;

export interface Match {
  frame: number;
  /** The normalised correlation with the click, from 0 to 1. */
  confidence: number;
  /** Its level over that of the click. */
  gain: number;
  /** It is drowned in other sound, or filtered, so it counts only where other clicks come at the very same lag. */
  faint: boolean;
}

interface Best {
  frame: Frames;
  height: number;
  /** The mean height of the correlation around it. */
  usualHeight: number;
}

/** Finds a short known sound in a lane, to the sample, a block at a time. */
export class Matcher {
  readonly #size: number;
  readonly #sent: Transform;
  readonly #energy: number;
  /** How much must be recorded after a click's start before a match there is final. */
  readonly reachFrames: Frames;

  constructor(readonly click: Float32Array) {
    this.#size = Math.max(2048, sizeToHold(4 * click.length));
    this.#sent = { spectrum: spectrumOf(click, this.#size) };
    this.#energy = energyOf(click);
    this.reachFrames = click.length + msToFrames(SAME_PATH_MS);
  }

  /** The clicks that start between two frames. */
  find(read: ReadSamples, fromFrame: number, toFrame: number): Match[] {
    const matches: Match[] = [];
    const floor = (SILENCE_LEVEL / peakOf(this.click)) * this.#energy;
    const neighbourhood = Math.max(msToFrames(SAME_PATH_MS), this.click.length);
    let best = { frame: -Infinity, height: floor, usualHeight: 0 };
    const settle = (): void => {
      const match = best.frame >= fromFrame && this.#judge(read, best);
      if (match) matches.push(match);
      best = { frame: -Infinity, height: floor, usualHeight: 0 };
    };

    const hop = this.#size - this.click.length + 1;
    for (let start = fromFrame; start < toFrame; start += hop) {
      const block = read(start, this.#size);
      if (peakOf(block) < SILENCE_LEVEL) continue;
      const heights = correlate(this.#sent, { spectrum: spectrumOf(block) }, hop);
      let usualHeight = 0;
      for (let i = 0; i < hop; i++) usualHeight += heights[i]! / hop;
      for (let i = 0, count = Math.min(hop, toFrame - start); i < count; i++) {
        if (best.frame >= fromFrame && start + i - best.frame > neighbourhood) settle();
        const height = heights[i]!;
        if (height > best.height) best = { frame: start + i, height, usualHeight };
      }
    }
    settle();
    return matches;
  }

  #judge(read: ReadSamples, { frame, height, usualHeight }: Best): Match | undefined {
    const energy = energyOf(read(frame, this.click.length));
    const confidence = Math.min(1, height / Math.sqrt(energy * this.#energy));
    const isClear =
      confidence >= MATCH_CONFIDENCE && energy / this.click.length >= LEAST_RISE * backgroundBefore(read, frame);
    if (!isClear && height < LEAST_PROMINENCE * usualHeight) return undefined;
    return { frame, confidence, gain: height / this.#energy, faint: !isClear };
  }
}

/**
 * The power over 30 ms before a match, less the last 10, into which a codec smears it. It is a median, so that the same
 * click, come by a quicker path, is no background.
 */
function backgroundBefore(read: ReadSamples, frame: Frames): number {
  return median(envelopeOf(read(frame - 4 * BLOCK_FRAMES, 3 * BLOCK_FRAMES), BLOCK_FRAMES / 2));
}
