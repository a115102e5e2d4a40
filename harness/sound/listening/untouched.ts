// A working player often gives out the very samples of its file. Where it does, no detector can find anything.
import { SAMPLE_RATE_HZ } from '../../common/time.js';
import { amplitudeRatio, peakOf, powerOf } from '../dsp/level.js';
import { added, grouped, hullOf, lengthOf, overlaps, samplesIn, type Span, widened } from '../dsp/samples.js';
import { split } from './changes.js';
import type { Passage } from './gaps.js';
import { AUDIBLE_LEVEL } from './thresholds.js';
import { windowAt } from './windows.js';

/** It is longer than a fade, so that a detector never takes the edge of a part for the edge of the sound. */
const PIECE_FRAMES = 10 * SAMPLE_RATE_HZ;
/** The least crackle is twice this level, and the least hole or added sound is some 15 dB over this share of the sound. */
const MOST_LEFT = { level: AUDIBLE_LEVEL / 4, share: amplitudeRatio(-50) };

/** Whether next to nothing is left of the output once the input is taken out of it, at the path's usual gain. */
function isUntouched({ copy, input, output }: Passage, piece: Span, gain: number): boolean {
  // A skip in a rest changes only the lag.
  if (copy.lagFramesAt(piece.startFrame) !== copy.lagFramesAt(piece.endFrame)) return false;
  const [sent, heard] = [samplesIn(input, piece), samplesIn(copy.aligned(output), piece)];
  const most = Math.min(MOST_LEFT.level, MOST_LEFT.share * Math.sqrt(powerOf(heard)));
  return peakOf(added(heard, sent, -gain)) < most;
}

/** The parts of a passage that need a closer look: each piece that is changed, with those beside it. */
export function touchedParts(passage: Passage): Passage[] {
  const { copy } = passage;
  const pieces = split(passage, Math.ceil(lengthOf([passage]) / PIECE_FRAMES));
  if (pieces.length <= 3) return [passage];
  const { gain } = copy;
  const changed = pieces.filter((piece) => !isUntouched(passage, piece, gain));
  const kept = pieces.filter((piece) => overlaps(changed, widened(piece, 1)));
  const parts = grouped(kept, 1)
    .map(hullOf)
    .map((part) => ({
      ...passage,
      ...part,
      copy: copy.keeping((arrival) => overlaps([part], windowAt(copy.frameOf(arrival)))),
    }));
  // A long rest in the file has no window to go by.
  return parts.some((part) => part.copy.arrivals.length === 0) ? [passage] : parts;
}
