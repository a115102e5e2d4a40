import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { mersenne } from 'pure-rand/generator/mersenne';

/** Returns a number in [0, 1). */
export type Random = () => number;

/** Each `stream` of one seed is a sequence of its own. */
export function seededRandom(seed: number, stream = 0): Random {
  const generator = mersenne((Math.imul(seed, 7919) + stream) | 0);
  return () => uniformFloat64(generator);
}
