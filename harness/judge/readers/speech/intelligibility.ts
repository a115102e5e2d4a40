import { round } from '../../../common/numbers.js';
import { SAMPLE_RATE_HZ } from '../../../common/time.js';
import { STOI_RATE, stoiTotals } from '../../../sound/dsp/stoi.js';
import type { Passage } from '../../../sound/listening/gaps.js';

export function intelligibilityOf(passages: Passage[]): number | null {
  let [total, segments] = [0, 0];
  // A soak is scored in pieces, so that its memory stays flat.
  const pieceFrames = 20 * SAMPLE_RATE_HZ;
  for (const { copy, input, output, startFrame, endFrame } of passages) {
    for (let from = startFrame; from < endFrame; from += pieceFrames) {
      const count = Math.floor(Math.min(pieceFrames, endFrame - from) / STOI_RATE.step);
      const piece = stoiTotals(STOI_RATE.read(input, from, count), STOI_RATE.read(copy.aligned(output), from, count));
      total += piece.total;
      segments += piece.segments;
    }
  }
  return segments > 0 ? round(Math.max(0, total / segments)) : null;
}
