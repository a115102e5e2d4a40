// A working player often gives out the very samples of its file. Where it does, no detector can find anything.
import { SAMPLE_RATE_HZ } from '../../common/time.js';
import { amplitudeRatio, envelopeOf, peakOf, powerOf, powerRatio } from '../dsp/level.js';
import { added, grouped, hullOf, lengthOf, overlaps, samplesIn, type Span } from '../dsp/samples.js';
import { split } from './changes.js';
import type { Passage } from './gaps.js';
import { AUDIBLE_LEVEL } from './thresholds.js';
import { windowAt } from './windows.js';

/** It is longer than a fade, so that a detector never takes the edge of a part for the edge of the sound. */
const PIECE_FRAMES = 10 * SAMPLE_RATE_HZ;
/** The least crackle is twice this level, and the least hole or added sound is some 15 dB over this share of the sound. */
const MOST_LEFT = { level: AUDIBLE_LEVEL / 4, share: amplitudeRatio(-50) };

/** The faintest tone that is a fault, in one ear alone, is 6 dB over this share of the sound's power. */
const MOST_ADDED = powerRatio(-40);

/** What is left of the output once the input is taken out of it, at the path's usual gain, says what need not be looked for. */
function likenessIn({ copy, input, output }: Passage, piece: Span, gain: number): 'same' | 'faithful' | 'changed' {
  // A skip in a rest changes only the lag.
  if (copy.lagFramesAt(piece.startFrame) !== copy.lagFramesAt(piece.endFrame)) return 'changed';
  const [sent, heard] = [samplesIn(input, piece), samplesIn(copy.aligned(output), piece)];
  const power = powerOf(heard);
  const left = added(heard, sent, -gain);
  if (peakOf(left) < Math.min(MOST_LEFT.level, MOST_LEFT.share * Math.sqrt(power))) return 'same';
  return Math.max(...envelopeOf(left)) < MOST_ADDED * power ? 'faithful' : 'changed';
}

/** The parts of a passage that need a closer look: each piece that is not the same, with those beside it. */
export function touchedParts(passage: Passage): Passage[] {
  const { copy } = passage;
  const pieces = split(passage, Math.ceil(lengthOf([passage]) / PIECE_FRAMES));
  if (pieces.length <= 3) return [passage];
  const { gain } = copy;
  const likenesses = pieces.map((piece) => likenessIn(passage, piece, gain));
  const around = (i: number): typeof likenesses => likenesses.slice(Math.max(0, i - 1), i + 2);
  const kept = pieces.filter((_, i) => around(i).some((each) => each !== 'same'));
  const faithful = pieces.filter((_, i) => !around(i).includes('changed'));
  const parts = grouped(kept, 1)
    .map(hullOf)
    .map((part) => ({
      ...passage,
      ...part,
      faithful,
      copy: copy.keeping((arrival) => overlaps([part], windowAt(copy.frameOf(arrival)))),
    }));
  // A long rest in the file has no window to go by.
  return parts.some((part) => part.copy.arrivals.length === 0) ? [passage] : parts;
}
