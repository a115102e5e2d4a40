import { ascending } from '../../../common/numbers.js';
import { correlate, peaksIn, type Transform, whitened } from '../../../sound/dsp/correlation.js';
import { sizeToHold } from '../../../sound/dsp/spectrum.js';
import { MATCH_CONFIDENCE } from '../../../sound/listening/thresholds.js';

/** A way through a node has this share of a perfect match, and stands this far over the correlation's root mean square. */
const LEAST = { coherence: 0.2, prominence: 12 };

/**
 * The lags, from `leastFrames` to `mostFrames`, at which `heard` holds `sent`, earliest first.
 * None if there is no clear one, as in a reverberation.
 */
export function lagsBetween(
  sent: Float32Array,
  heard: Float32Array,
  leastFrames: number,
  mostFrames: number,
): number[] {
  const transform = (samples: Float32Array): Transform =>
    whitened(samples, sizeToHold(sent.length + mostFrames), [0, 1], Math.min(1024, samples.length >> 2));
  const heights = correlate(transform(sent), transform(heard), mostFrames - leastFrames + 1, leastFrames);
  const peaks = peaksIn(heights.slice(), { count: 4, prominence: LEAST.prominence, lobe: 32 }).filter(
    ({ height }, _, [highest]) => height > Math.max(LEAST.coherence, MATCH_CONFIDENCE * highest!.height),
  );
  // A delay of half a sample has two equal peaks, of which the earlier is taken.
  const lags = peaks.map(({ at, height }) => leastFrames + at - Number(1.02 * (heights[at - 1] ?? 0) > height));
  return lags.length > 3 ? [] : ascending(lags);
}
