import { seededRandom } from '../../harness/common/random.js';
import { shaped } from './sounds.js';

const noise = (seed, ms, gainAt) => {
  const random = seededRandom(seed);
  return shaped(ms, (s) => (2 * random() - 1) * gainAt(s));
};

/** Each drum is a sample. A kick takes a moment to swell, and rings on under what follows. */
export const DRUMS = {
  k: shaped(
    400,
    (s) =>
      0.5 * Math.sin(2 * Math.PI * (50 * s + 3 * (1 - Math.exp(-30 * s)))) * Math.min(1, 200 * s) * Math.exp(-12 * s),
  ),
  s: noise(1, 220, (s) => 0.25 * Math.exp(-22 * s)),
  h: noise(2, 60, (s) => 0.08 * Math.exp(-70 * s)),
  c: noise(3, 250, (s) => 0.25 * Math.min(1, 80 * s) * Math.exp(-18 * s)),
  t: shaped(300, (s) => 0.3 * Math.sin(2 * Math.PI * 180 * s) * Math.min(1, 100 * s) * Math.exp(-14 * s)),
};

/** `steps` has a word for each step of a bar of four beats, with a letter for each drum in it. */
export function drumPattern(steps, perMinute, lengthMs, lateMs = () => 0) {
  const words = steps.split(' ');
  const stepMs = (4 * 60_000) / perMinute / words.length;
  return Array.from({ length: Math.ceil(lengthMs / stepMs) }, (_, i) =>
    [...words[i % words.length]].flatMap((letter) =>
      DRUMS[letter] ? [[200 + i * stepMs + lateMs(i), DRUMS[letter]]] : [],
    ),
  ).flat();
}
