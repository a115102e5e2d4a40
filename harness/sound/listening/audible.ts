// Where is there anything to hear? Unlike the listener, this counts a click too.
import { envelopeOf, BLOCK_FRAMES } from '../dsp/level.js';
import { grouped, hullOf, type ReadSamples, samplesIn, type Span, spansWhere } from '../dsp/samples.js';
import { AUDIBLE_LEVEL } from './thresholds.js';

export const AUDIBLE_STEP_FRAMES = BLOCK_FRAMES / 2;

/** The stretches of a span that are audible, and 10 dB over the noise. */
export function audibleIn(read: ReadSamples, span: Span, noisePower = 0): Span[] {
  const least = Math.max(AUDIBLE_LEVEL ** 2, 10 * noisePower);
  const holds = envelopeOf(samplesIn(read, span), AUDIBLE_STEP_FRAMES).map((power) => power > least);
  return grouped(spansWhere(holds, AUDIBLE_STEP_FRAMES, span.startFrame), 2 * BLOCK_FRAMES).map(hullOf);
}
