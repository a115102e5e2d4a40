import { lastOf, type NonEmpty } from '../../common/lists.js';
import { type Frames, msToFrames } from '../../common/time.js';
import { BLOCK_FRAMES, envelopeOf, peakBetween, peakOf } from '../dsp/level.js';
import { firstOver, ORDER, predictorOf, residualOf } from '../dsp/onset.js';
import { NARROW } from '../dsp/resample.js';
import { readerOfSamples, type ReadSamples, samplesIn, type Span } from '../dsp/samples.js';

/** The background is learnt from this much before a cause. */
export const BACKGROUND_FRAMES = msToFrames(120);
/** -60 dBFS. A note is heard against silence, and may be fainter than a voice. */
const LEAST_LEVEL = 0.001;

/** False for a background with notes or beats of its own. Any of them would be taken for a new sound. */
export function isSteady(output: ReadSamples, span: Span): boolean {
  const samples = samplesIn(output, span);
  if (peakOf(samples) < LEAST_LEVEL) return true;
  const narrow = NARROW.all(samples);
  // One chord may be as loud as the next, but does not predict it.
  const rest = residualOf(
    readerOfSamples(narrow),
    predictorOf(narrow.subarray(-BACKGROUND_FRAMES / NARROW.step, -ORDER)),
  )(2 * ORDER, narrow.length - 4 * ORDER);
  return [envelopeOf(samples, 4 * BLOCK_FRAMES), envelopeOf(rest, (4 * BLOCK_FRAMES) / NARROW.step)].every(
    (powers) => Math.max(...powers) < 2.5 * Math.min(...powers),
  );
}

/** A quiet or steady background, and how to tell a new sound from it. */
export class Background {
  /** The output as it is; and, under a steady sound, with that predicted away, which shows a note quieter than it. */
  readonly #views: { read: ReadSamples; level: number; hold: number }[];

  /** `quiet` are spans with no new sound in them. The last is the most recent. */
  constructor(output: ReadSamples, quiet: NonEmpty<Span>) {
    const levelOf = (read: ReadSamples): number =>
      Math.max(
        LEAST_LEVEL,
        ...quiet.map(({ startFrame, endFrame }) => 1.5 * peakBetween(read, startFrame + ORDER, endFrame)),
      );
    this.#views = [{ read: output, level: levelOf(output), hold: 0 }];
    if (levelOf(output) === LEAST_LEVEL) return;
    const read = residualOf(output, predictorOf(output(lastOf(quiet).endFrame - BACKGROUND_FRAMES, BACKGROUND_FRAMES)));
    // A new sound goes on. A tick in the background does not.
    this.#views.push({ read, level: levelOf(read), hold: BLOCK_FRAMES });
  }

  /** The first frame of a sound that is not the background. */
  onsetIn(span: Span): Frames | undefined {
    const found = this.#views
      .map(({ read, level, hold }) => firstOver(samplesIn(read, span), level, hold))
      .filter((at) => at >= 0);
    return found.length > 0 ? span.startFrame + Math.min(...found) : undefined;
  }
}
