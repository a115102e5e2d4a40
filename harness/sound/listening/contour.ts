// Whether two voices say the same, by the rise and fall of their syllables. Both are given as a level every 20 ms.
import { mean } from 'simple-statistics';
import { likeness } from '../dsp/correlation.js';
import { peakOf } from '../dsp/level.js';

/** These count levels. Each is set against those within `reach`, and a `piece` may slip by `slip` from the one before. */
const LEVELS = { reach: 10, piece: 25, slip: 2, least: 40 };
/** The same words are at least this alike, also through a fade of 2 s. Other words are about 0.75, and rarely over 0.9. */
const SAME_CONTOUR = 0.95;
/** A contour that is this like a flat line has no syllables to go by. */
const FLAT = 0.92;

function contourOf(levels: Float32Array): Float32Array {
  const floor = peakOf(levels) / 1000;
  return levels.map(
    (level, i) => level / (floor + mean([...levels.subarray(Math.max(0, i - LEVELS.reach), i + LEVELS.reach + 1)])),
  );
}

/** For as long as the shorter lasts. Either may fade, and a jitter buffer may stretch it. */
export function haveSameContour(first: Float32Array, second: Float32Array): boolean {
  const count = Math.min(first.length, second.length);
  if (count < LEVELS.least) return false;
  const [a, b] = [contourOf(first.subarray(0, count)), contourOf(second.subarray(0, count))];
  if (likeness(a, new Float32Array(count).fill(1)) > FLAT) return false;
  const pieces = Math.floor(count / LEVELS.piece);
  let shift = 0;
  const fits = Array.from({ length: pieces }, (_, i) => {
    const tried = Array.from({ length: 2 * LEVELS.slip + 1 }, (_, k) => {
      const by = shift + k - LEVELS.slip;
      const from = Math.max(Math.round((i * count) / pieces), -by);
      const to = Math.min(Math.round(((i + 1) * count) / pieces), count - by);
      return likeness(a.subarray(from, to), b.subarray(from + by, to + by));
    });
    const best = Math.max(...tried);
    shift += tried.indexOf(best) - LEVELS.slip;
    return best;
  });
  return mean(fits) >= SAME_CONTOUR;
}
