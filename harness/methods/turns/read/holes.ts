// A starved player cuts a voice dead, and it comes back as abruptly. A voice by itself fades into its pauses and consonants.
import { median } from 'simple-statistics';
import { blockEnergies, meanOrNull } from '../../../common/numbers.js';
import { msToFrames } from '../../../common/time.js';
import type { ReadSamples } from '../../../recording/bus.js';
import { loudEnergyOf } from '../../windows/read/windows.js';
import type { Spell } from './speech.js';

const BLOCK_FRAMES = msToFrames(1);
const LEAST_MS = 12;
/** The voice beside a hole is heard over a period of its pitch, which starts after a codec's smear. */
const SIDE_MS = 8;
const SMEAR_MS = 2;
/** A hole is this far under the answer's loud parts, or near the noise. */
const DEAD_SHARE = 10 ** -5;
const OVER_NOISE = 4;
/** The voice is this loud where it is cut, and it falls by this much. */
const CUT_SHARE = 10 ** -3.2;
const FALL = 10 ** 3;
/** Its other edge, which may be in a quiet sound, still stands out by this much. */
const LEAST_STEP = 10 ** 1.5;

/** From the first millisecond of a hole to just past its last. */
type Hole = [fromMs: number, toMs: number];

const powersOf = (samples: Float32Array): number[] =>
  blockEnergies(samples, BLOCK_FRAMES).map((energy) => energy / BLOCK_FRAMES);

function meanIn(powers: number[]): (from: number, to: number) => number {
  return (from, to) => meanOrNull(powers.slice(Math.max(0, from), Math.max(0, to))) ?? 0;
}

function silentHoles(samples: Float32Array, noisePower: number): Hole[] {
  const powers = powersOf(samples);
  const loud = loudEnergyOf(samples) / msToFrames(10);
  const dead = Math.max(DEAD_SHARE * loud, OVER_NOISE * noisePower);
  const pattern = powers.map((power) => (power <= dead ? '_' : ' ')).join('');
  const meanOf = meanIn(powers);
  return [...pattern.matchAll(new RegExp(`_{${LEAST_MS},}`, 'g'))].flatMap(({ index: from, 0: { length } }) => {
    const to = from + length;
    const floor = median(powers.slice(from, to)) + 1e-10;
    // The filters of a codec ring on for a moment after the cut.
    const [before, after] = [meanOf(from - SMEAR_MS - SIDE_MS, from), meanOf(to, to + SMEAR_MS + SIDE_MS)];
    const [louder, quieter] = [Math.max(before, after), Math.min(before, after)];
    const isCut =
      louder >= CUT_SHARE * loud &&
      louder >= FALL * floor &&
      before >= Math.max(LEAST_STEP * floor, 10 * dead) &&
      quieter >= LEAST_STEP * floor;
    return isCut ? [[from, to] as Hole] : [];
  });
}

export function holesIn(output: ReadSamples, { startFrame, endFrame }: Spell, noisePower: number): Spell[] {
  return silentHoles(output(startFrame, endFrame - startFrame), noisePower).map(([from, to]) => ({
    startFrame: startFrame + from * BLOCK_FRAMES,
    endFrame: startFrame + to * BLOCK_FRAMES,
  }));
}
