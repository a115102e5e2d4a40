// A starved player cuts a voice dead, and it comes back as abruptly. A voice by itself fades into its pauses and consonants.
import { median } from 'simple-statistics';
import { blockEnergies, differenced, meanOrNull } from '../../../common/numbers.js';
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

/** Where a codec comes after the cut, it fills the hole to within about 20 dB of the voice. */
const CODEC_STEP = 10 ** 2.7;
/** Such a shallow hole counts only if the voice holds its level on both sides, to within this. */
const STEADY = 4;
const LONGEST_SHALLOW_MS = 1000;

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

function shallowHoles(samples: Float32Array): Hole[] {
  // A codec's low notes ring on longest.
  const sharp = differenced(samples);
  const [powers, least] = [powersOf(sharp), (CUT_SHARE * loudEnergyOf(sharp)) / msToFrames(10)];
  const meanOf = meanIn(powers);
  const holes: Hole[] = [];
  for (let from = 3 * SIDE_MS; from < powers.length; from++) {
    const before = meanOf(from - SIDE_MS, from);
    if (before < least || before < CODEC_STEP * meanOf(from + SMEAR_MS, from + SMEAR_MS + LEAST_MS)) continue;
    if (meanOf(from - 3 * SIDE_MS, from - SIDE_MS) > STEADY * before) continue;
    const isRise = (at: number): boolean => {
      const after = meanOf(at, at + SIDE_MS);
      return after >= least && after >= CODEC_STEP * meanOf(at - SMEAR_MS - LEAST_MS, at - SMEAR_MS);
    };
    let to = from + LEAST_MS;
    while (to < from + LONGEST_SHALLOW_MS && !isRise(to) && meanOf(to - SIDE_MS, to) < before / STEADY ** 2) to++;
    if (!isRise(to)) continue;
    // The test is met a little before the voice is back.
    const level = meanOf(to, to + 2 * SIDE_MS) / STEADY ** 2;
    while ((powers[to] ?? Infinity) < level) to++;
    const [after, later] = [meanOf(to, to + SIDE_MS), meanOf(to + SIDE_MS, to + 3 * SIDE_MS)];
    if (later > STEADY * after || later < after / STEADY ** 2) continue;
    holes.push([from + SMEAR_MS, to]);
    from = to;
  }
  return holes;
}

export function holesIn(output: ReadSamples, { startFrame, endFrame }: Spell, noisePower: number): Spell[] {
  const samples = output(startFrame, endFrame - startFrame);
  const silent = silentHoles(samples, noisePower);
  const shallow = shallowHoles(samples).filter(([from, to]) =>
    silent.every(([start, end]) => end < from || start > to),
  );
  return [...silent, ...shallow]
    .sort(([a], [b]) => a - b)
    .map(([from, to]) => ({ startFrame: startFrame + from * BLOCK_FRAMES, endFrame: startFrame + to * BLOCK_FRAMES }));
}
