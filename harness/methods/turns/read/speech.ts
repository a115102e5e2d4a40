import { kindOf, type SoundKind } from './voice.js';
import { ascending, blockEnergies, peakOf } from '../../../common/numbers.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import type { ReadSamples } from '../../../recording/bus.js';

const BLOCK_FRAMES = msToFrames(5);
/** A block holds sound if it is 10 dB over the noise, at least -50 dBFS, and within 36 dB of the loudest. */
const OVER_NOISE = 10;
const WEAK_OVER_NOISE = 3;
const LEAST_LEVEL = 10 ** (-50 / 20);
const UNDER_LOUDEST = 10 ** -3.6;
/** A sound lasts 20 ms, and goes on through the gap before a consonant. */
const LEAST_BLOCKS = 4;
const BRIDGE_BLOCKS = 12;
/** A shorter one counts this near to another, as the release of a final t does. */
const CONSONANT_BLOCKS = 28;
/** A sound's edge is the outermost sample that reaches this share of its peak, and that noise would not reach. */
const EDGE_SHARE = 0.025;
const EDGE_DEVIATIONS = 5;
const EDGE_REACH_FRAMES = 2 * BLOCK_FRAMES;
/** Anything steady that is louder than -30 dBFS is taken for sound. */
const LOUDEST_NOISE_POWER = 1e-3;
/** Processing spreads a sidetone over this many blocks each way. */
const SPREAD_BLOCKS = 4;

/** From the first sample of a sound to just past its last. */
export interface Spell {
  startFrame: number;
  endFrame: number;
}

/** The user's own voice in the output. */
export interface Sidetone {
  /** The input as it comes out. */
  copy: ReadSamples;
  /** How much power may be left once the copy is taken away, over the copy's own. */
  leak: number;
}

/** Finds the spells of sound in one channel, as far as that has been read. */
export class SoundFinder {
  readonly #read: ReadSamples;
  readonly #powers: number[] = [];
  readonly #leaks: number[] = [];
  readonly #kinds = new Map<string, SoundKind>();

  constructor(
    read: ReadSamples,
    private readonly fromFrame: number,
    private readonly sidetone?: Sidetone,
  ) {
    this.#read = (from, count) => {
      const copy = sidetone?.copy(from, count);
      return copy ? read(from, count).map((sample, i) => sample - copy[i]!) : read(from, count);
    };
  }

  /** The channel without its sidetone. */
  get read(): ReadSamples {
    return this.#read;
  }

  readTo(toFrame: number): this {
    for (
      let at = this.#frameOf(this.#powers.length);
      at + BLOCK_FRAMES <= toFrame;
      at = this.#frameOf(this.#powers.length)
    ) {
      const count = Math.min(SAMPLE_RATE_HZ, toFrame - at);
      const powersOf = (read: ReadSamples): number[] =>
        blockEnergies(read(at, count), BLOCK_FRAMES).map((energy) => energy / BLOCK_FRAMES);
      this.#powers.push(...powersOf(this.#read));
      if (this.sidetone) this.#leaks.push(...powersOf(this.sidetone.copy).map((power) => power * this.sidetone!.leak));
    }
    return this;
  }

  /** The noise's power, from a stretch that is mostly quiet; or, with a low `share`, from one that has any pause. */
  noiseIn(fromFrame: number, toFrame: number, share = 0.5): number {
    const powers = ascending(this.#powers.slice(this.#blockOf(fromFrame), this.#blockOf(toFrame)));
    return Math.min(LOUDEST_NOISE_POWER, powers[Math.floor(share * powers.length)] ?? 0);
  }

  spells(fromFrame: number, toFrame: number, noisePower: number): Spell[] {
    const first = this.#blockOf(fromFrame);
    const powers = this.#powers.slice(first, this.#blockOf(toFrame));
    const loudest = powers.reduce((most, power) => Math.max(most, power), 0);
    const threshold = Math.max(OVER_NOISE * noisePower, LEAST_LEVEL ** 2, UNDER_LOUDEST * loudest);
    const groups: number[][] = [];
    powers.forEach((power, i) => {
      if (power <= threshold || power <= this.#leakAt(first + i)) return;
      if (first + i - (groups.at(-1)?.at(-1) ?? -Infinity) > BRIDGE_BLOCKS) groups.push([]);
      groups.at(-1)!.push(first + i);
    });
    const isLong = (blocks: number[] | undefined): blocks is number[] =>
      blocks !== undefined && blocks.length >= LEAST_BLOCKS;
    const isConsonant = (blocks: number[], i: number): boolean => {
      const [before, after] = [groups[i - 1], groups[i + 1]];
      return (
        (isLong(before) && blocks[0]! - before.at(-1)! <= CONSONANT_BLOCKS) ||
        (isLong(after) && after[0]! - blocks.at(-1)! <= CONSONANT_BLOCKS)
      );
    };
    return groups
      .filter((blocks, i) => blocks.length >= LEAST_BLOCKS || isConsonant(blocks, i))
      .map((blocks) => ({ startFrame: this.#frameOf(blocks[0]!), endFrame: this.#frameOf(blocks.at(-1)! + 1) }));
  }

  /** The edges of these spells, taken as one sound, to the sample. */
  exactly(spells: Spell[], noisePower: number): Spell | undefined {
    if (spells.length === 0) return undefined;
    const fromFrame = this.#fadedAt(spells[0]!.startFrame, -1, noisePower) - EDGE_REACH_FRAMES;
    const samples = this.#read(
      fromFrame,
      this.#fadedAt(spells.at(-1)!.endFrame, 1, noisePower) + EDGE_REACH_FRAMES - fromFrame,
    );
    const level = Math.max(EDGE_SHARE * peakOf(samples), EDGE_DEVIATIONS * Math.sqrt(noisePower), LEAST_LEVEL);
    const isSound = (sample: number, i: number): boolean =>
      Math.abs(sample) >= level && sample ** 2 > EDGE_DEVIATIONS ** 2 * this.#leakAt(this.#blockOf(fromFrame + i));
    const [first, last] = [samples.findIndex(isSound), samples.findLastIndex(isSound)];
    return first < 0
      ? { startFrame: spells[0]!.startFrame, endFrame: spells.at(-1)!.endFrame }
      : { startFrame: fromFrame + first, endFrame: fromFrame + last + 1 };
  }

  /** It is asked again and again while a sound goes on, and goes by the sound's start. */
  kindOf = (spell: Spell): SoundKind => {
    const key = `${spell.startFrame} ${Math.min(spell.endFrame - spell.startFrame, SAMPLE_RATE_HZ)}`;
    const kind = this.#kinds.get(key) ?? kindOf(this.#read, spell.startFrame, spell.endFrame);
    this.#kinds.set(key, kind);
    return kind;
  };

  /** How far a weak consonant carries a sound on from its edge, forwards or backwards. */
  #fadedAt(frame: number, direction: 1 | -1, noisePower: number): number {
    const edge = this.#blockOf(frame) - Number(direction > 0);
    const weak = Math.max(WEAK_OVER_NOISE * noisePower, LEAST_LEVEL ** 2);
    let reach = 0;
    for (let blocks = 1; blocks <= Math.min(CONSONANT_BLOCKS, reach + BRIDGE_BLOCKS); blocks++)
      if ((this.#powers[edge + direction * blocks] ?? 0) > weak) reach = blocks;
    return frame + direction * reach * BLOCK_FRAMES;
  }

  #leakAt(block: number): number {
    return Math.max(0, ...this.#leaks.slice(Math.max(0, block - SPREAD_BLOCKS), block + SPREAD_BLOCKS + 1));
  }

  #frameOf(block: number): number {
    return this.fromFrame + block * BLOCK_FRAMES;
  }

  #blockOf(frame: number): number {
    return Math.max(0, Math.floor((frame - this.fromFrame) / BLOCK_FRAMES));
  }
}
