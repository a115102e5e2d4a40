// Where a sound starts. Its end is the same, with the samples reversed.
import { filtered, kernelsFor } from './kernels.js';
import { energyOf, peakOf } from './level.js';
import type { ReadSamples } from './samples.js';

/** Enough to predict a few tones, a vowel, or the colour of a noise. */
export const ORDER = 24;

/** The filter that leaves of a signal only what its last samples do not predict, by Burg's method. */
export function predictorOf(samples: Float32Array, order = ORDER): Float32Array {
  const [{ loops, heap }, backwardAt] = [kernelsFor(2 * samples.length + 8), samples.length + 4];
  heap.set(samples);
  heap.set(samples, backwardAt);
  let filter = [1];
  for (let stage = 1; stage <= order; stage++) {
    const reflection = loops.reflect(4 * stage, 4 * backwardAt, 4 * Math.max(0, samples.length - stage));
    filter = [...filter, 0].map((tap, i, taps) => tap + reflection * taps[stage - i]!);
  }
  return Float32Array.from(filter).reverse();
}

/** What the predictor did not foresee. */
export function residualOf(read: ReadSamples, predictor: Float32Array): ReadSamples {
  return (from, count) => filtered(read(from - predictor.length + 1, count + predictor.length - 1), predictor);
}

/** In quiet: the first sample that reaches a level, or -1. With `hold`, the sound must reach it again within as many. */
export function firstOver(samples: Float32Array, level: number, hold = 0): number {
  for (let i = 0; i < samples.length; i++)
    if (Math.abs(samples[i]!) >= level && (!hold || peakOf(samples.subarray(i + hold / 4, i + hold)) >= level))
      return i;
  return -1;
}

/** Under other sound: the likeliest place for the power to have risen, by Akaike's criterion. It lies within `range`. */
export function changePoint(samples: Float32Array, [from, to]: [number, number]): number {
  const total = energyOf(samples);
  let [before, least, best] = [energyOf(samples.subarray(0, from)), Infinity, (from + to) >> 1];
  for (let at = from; at < to; before += samples[at++]! ** 2) {
    const earlier = before / at + 1e-12;
    const later = (total - before) / (samples.length - at) + 1e-12;
    const cost = at * Math.log(earlier) + (samples.length - at) * Math.log(later);
    if (later > earlier && cost < least) [least, best] = [cost, at];
  }
  return best;
}
