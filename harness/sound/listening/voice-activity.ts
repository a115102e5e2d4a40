import { mean } from 'simple-statistics';
import type { NonEmpty } from '../../common/lists.js';
import { valueAtShare } from '../../common/numbers.js';
import { type Frames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { likeness } from '../dsp/correlation.js';
import { peakOf, powerOf, powerRatio, SILENCE_LEVEL } from '../dsp/level.js';
import {
  differenced,
  grouped,
  hullOf,
  lengthOf,
  outside,
  overlaps,
  type ReadSamples,
  type Span,
  spanOf,
  spansWhere,
} from '../dsp/samples.js';
import { hann, spectrogramOf } from '../dsp/spectrum.js';
import { WINDOW_FRAMES } from './thresholds.js';
import { CHUNK_FRAMES, chunkAt, voiceDetector } from './voice.js';

/**
 * Speech goes on while its chance stays over the makers' 0.35. Music passes their 0.5 too, so three chunks must be
 * `sure`, or `certain` by one version. A room full of talk passes that, so an even level, or a hiss, needs both to be `certain`.
 */
const CHANCE = { least: 0.35, sure: 0.8, certain: 0.96 };
/** A note's spectrum is more like the one 32 ms before it than this. A voice's never holds so still for long. */
const STILL = 0.94;
/** One voice falls further than this between its syllables. A crowd's voices fill each other's gaps. */
const LEAST_DEPTH_DB = 13.5;

interface Chunk {
  /** The mean of the two versions' chances, and the higher. */
  chance: number;
  higherChance: number;
  /** How like the chunk before it this one's spectrum is. */
  stillness: number;
  power: number;
  /** It is nearly as bright as white noise, as static is, and no vowel. */
  isHiss: boolean;
}

/** One that has heard no quiet before a word takes it for the background, and misses one short phrase in six. */
function wokenDetector(chunkLength: number): ReturnType<typeof voiceDetector> {
  const detect = voiceDetector();
  for (let i = 0; i < 3; i++) detect(new Float32Array(chunkLength));
  return detect;
}

/** The silence around a sound says nothing of how even it is. */
function isEven(chunks: Chunk[]): boolean {
  const powers = chunks.map(({ power }) => power);
  const isSound = (power: number): boolean => power > SILENCE_LEVEL ** 2;
  const inner = powers.slice(powers.findIndex(isSound) + 1, powers.findLastIndex(isSound));
  return valueAtShare(powers, 0.9) < powerRatio(LEAST_DEPTH_DB) * Math.min(...inner);
}

/** Where there is speech in a lane. Each chunk is heard once, and only when it is asked about. */
export class VoiceActivity {
  readonly #chunks: Chunk[] = [];
  readonly #window = hann(512);
  #spectrum: Float32Array | undefined;
  #detect: ReturnType<typeof voiceDetector> | undefined;
  #silentChunks = Infinity;

  constructor(
    private readonly read: ReadSamples,
    private readonly fromFrame: Frames,
  ) {}

  spansIn(span: Span): Span[] {
    while (this.#chunks.length < this.#chunkOf(span.endFrame)) this.#hearNext();
    const stillness = this.#chunks.map((chunk) => chunk.stillness);
    const holds = this.#chunks.map(
      ({ chance }, i) =>
        chance >= CHANCE.certain ||
        (chance > CHANCE.least && valueAtShare(stillness.slice(Math.max(0, i - 3), i + 6), 0.5) < STILL),
    );
    // A muffled phrase is vouched for by a clear one beside it.
    const talks = grouped(
      spansWhere(holds, CHUNK_FRAMES, this.fromFrame).filter((each) => lengthOf([each]) >= 3 * CHUNK_FRAMES),
      SAMPLE_RATE_HZ / 2,
    );
    return talks.flatMap((talk) => this.#speechOf(talk)).filter((each) => overlaps([span], each));
  }

  /** All of a talk, none of it, or what follows the crowd that it began in. */
  #speechOf(talk: NonEmpty<Span>): Span[] {
    const hull = hullOf(talk);
    const chunks = this.#chunksIn(hull);
    const isVoice = !isEven(chunks) && 2 * chunks.filter(({ isHiss }) => isHiss).length < chunks.length;
    const isSure = ({ chance, higherChance }: Chunk): boolean =>
      chance >= CHANCE.certain || (isVoice && (chance >= CHANCE.sure || higherChance >= CHANCE.certain));
    if (!talk.some((part) => this.#chunksIn(part).filter(isSure).length >= 3)) return [];
    const clearFrame =
      hull.startFrame + (chunks.findIndex(({ chance }) => chance >= CHANCE.certain) - 1) * CHUNK_FRAMES;
    // One vowel is as even as a crowd, but it is shorter, and it rises over what came before it.
    const isCrowd =
      clearFrame - hull.startFrame > 1.5 * WINDOW_FRAMES &&
      isEven(this.#chunksIn(spanOf(hull.startFrame - WINDOW_FRAMES, clearFrame)));
    return isCrowd ? outside(talk, [spanOf(-Infinity, clearFrame)]) : talk;
  }

  #chunkOf(frame: Frames): number {
    return Math.max(0, Math.floor((frame - this.fromFrame) / CHUNK_FRAMES));
  }

  #chunksIn({ startFrame, endFrame }: Span): Chunk[] {
    return this.#chunks.slice(this.#chunkOf(startFrame), this.#chunkOf(endFrame));
  }

  /** After a quarter of a second of silence the detector rests, and then starts afresh. */
  #hearNext(): void {
    const chunk = chunkAt(this.read, this.fromFrame + this.#chunks.length * CHUNK_FRAMES);
    this.#silentChunks = peakOf(chunk) < SILENCE_LEVEL ? this.#silentChunks + 1 : 0;
    this.#detect = this.#silentChunks > 8 ? undefined : (this.#detect ?? wokenDetector(chunk.length));
    const bright = differenced(chunk);
    const power = powerOf(chunk);
    const spectrum = this.#detect && spectrogramOf(bright.subarray(-this.#window.length), this.#window, 1)[0];
    const chances = this.#detect?.(chunk) ?? [0];
    this.#chunks.push({
      chance: mean(chances),
      higherChance: Math.max(...chances),
      stillness: spectrum && this.#spectrum ? likeness(spectrum, this.#spectrum) : 0,
      power,
      isHiss: powerOf(bright) > power,
    });
    this.#spectrum = spectrum;
  }
}
