// Where a sound starts. Its end is the same, with the samples reversed.
import { energyOf, peakOf } from './level.js';
import { dot, type ReadSamples } from './samples.js';

/** Enough to predict a few tones, a vowel, or the colour of a noise. */
export const ORDER = 24;

/** The filter that leaves of a signal only what its last samples do not predict, by Burg's method. */
export function predictorOf(samples: Float32Array, order = ORDER): Float32Array {
  const [forward, backward] = [new Float64Array(samples), new Float64Array(samples)];
  let filter = [1];
  for (let stage = 1; stage <= order; stage++) {
    let [cross, power] = [0, 1e-12];
    for (let i = stage; i < samples.length; i++) {
      cross += forward[i]! * backward[i - 1]!;
      power += forward[i]! * forward[i]! + backward[i - 1]! * backward[i - 1]!;
    }
    const reflection = (-2 * cross) / power;
    for (let i = samples.length - 1; i >= stage; i--) {
      const ahead = forward[i]!;
      forward[i] = ahead + reflection * backward[i - 1]!;
      backward[i] = backward[i - 1]! + reflection * ahead;
    }
    filter = [...filter, 0].map((tap, i, taps) => tap + reflection * taps[stage - i]!);
  }
  return Float32Array.from(filter).reverse();
}

/** What the predictor did not foresee. */
export function residualOf(read: ReadSamples, predictor: Float32Array): ReadSamples {
  return (from, count) => {
    const [samples, rest] = [read(from - predictor.length + 1, count + predictor.length), new Float32Array(count)];
    for (let i = 0; i < count; i++) rest[i] = dot(predictor, samples, i);
    return rest;
  };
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
