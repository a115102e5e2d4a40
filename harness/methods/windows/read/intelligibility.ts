import { round } from '../../../common/numbers.js';
import { SAMPLE_RATE_HZ } from '../../../common/time.js';
import type { ReadSamples } from '../../../recording/bus.js';
import { Resampler } from '../../../signal/resample.js';
import type { Passage } from './dropouts.js';
import { STOI_RATE_HZ, stoiTotals } from './stoi.js';
import { HOP_FRAMES } from './windows.js';

/** A soak is scored in pieces, so that its memory stays flat. */
const PIECE_FRAMES = 20 * SAMPLE_RATE_HZ;
/** The top band ends at 4.3 kHz, so the filter must be sharp. */
const STOI_RESAMPLER = new Resampler(STOI_RATE_HZ, 12, 1);

/** The output, moved back onto the input's time by the lag of the nearest window. */
function aligned({ output, curve }: Passage): ReadSamples {
  return (from, count) => {
    const samples = new Float32Array(count);
    for (let at = 0; at < count; at += HOP_FRAMES / 2) {
      const length = Math.min(HOP_FRAMES / 2, count - at);
      samples.set(output(from + at + curve.lagFramesAt(from + at + length / 2), length), at);
    }
    return samples;
  };
}

export function intelligibilityOf(passages: Passage[]): number | null {
  let [total, segments] = [0, 0];
  for (const passage of passages) {
    for (let from = passage.fromFrame; from < passage.toFrame; from += PIECE_FRAMES) {
      const count = Math.floor(Math.min(PIECE_FRAMES, passage.toFrame - from) / STOI_RESAMPLER.step);
      const piece = stoiTotals(
        STOI_RESAMPLER.read(passage.input, from, count),
        STOI_RESAMPLER.read(aligned(passage), from, count),
      );
      total += piece.total;
      segments += piece.segments;
    }
  }
  return segments > 0 ? round(Math.max(0, total / segments)) : null;
}
