import { mean } from 'simple-statistics';
import { valueAtShare } from '../common/numbers.js';
import { type Frames, SAMPLE_RATE_HZ } from '../common/time.js';
import { likeness } from '../dsp/correlation.js';
import { peakOf, SILENCE_LEVEL } from '../dsp/level.js';
import { differenced, grouped, lengthOf, overlaps, type ReadSamples, type Span, spansWhere } from '../dsp/samples.js';
import { hann, magnitudesOf, spectrumOf, windowedFrames } from '../dsp/spectrum.js';
import { CHUNK_FRAMES, chunkAt, voiceDetector } from './voice.js';

/** Speech goes on while its chance stays over the makers' 0.35. Music passes their 0.5 too, so three chunks must be surer. */
const CHANCE = { least: 0.35, sure: 0.85 };
/** A note's spectrum is more like the one 32 ms before it than this. A voice's never holds so still for long. */
const STILL = 0.94;

/** One that has heard no quiet before a word takes it for the background, and misses one short phrase in six. */
function wokenDetector(chunkLength: number): ReturnType<typeof voiceDetector> {
  const detect = voiceDetector();
  for (let i = 0; i < 3; i++) detect(new Float32Array(chunkLength));
  return detect;
}

/** Where there is speech in a lane. Each chunk is heard once, and only when it is asked about. */
export class VoiceActivity {
  readonly #chances: number[] = [];
  readonly #stillness: number[] = [];
  readonly #window = hann(512);
  #spectrum: Float32Array | undefined;
  #detect: ReturnType<typeof voiceDetector> | undefined;
  #silentChunks = Infinity;

  constructor(
    private readonly read: ReadSamples,
    private readonly fromFrame: Frames,
  ) {}

  spansIn(span: Span): Span[] {
    const chunkOf = (frame: Frames): number => Math.floor((frame - this.fromFrame) / CHUNK_FRAMES);
    while (this.#chances.length < chunkOf(span.endFrame)) this.#hearNext();
    const isSure = ({ startFrame, endFrame }: Span): boolean =>
      this.#chances.slice(chunkOf(startFrame), chunkOf(endFrame)).filter((chance) => chance >= CHANCE.sure).length >= 3;
    const moves = (i: number): boolean => valueAtShare(this.#stillness.slice(Math.max(0, i - 3), i + 6), 0.5) < STILL;
    const holds = this.#chances.map((chance, i) => chance > CHANCE.least && moves(i));
    // A muffled phrase is vouched for by a clear one beside it.
    const talks = grouped(
      spansWhere(holds, CHUNK_FRAMES, this.fromFrame).filter((each) => lengthOf([each]) >= 3 * CHUNK_FRAMES),
      SAMPLE_RATE_HZ / 2,
    );
    return talks.flatMap((talk) => (talk.some(isSure) ? talk : [])).filter((each) => overlaps([span], each));
  }

  /** After a quarter of a second of silence the detector rests, and then starts afresh. */
  #hearNext(): void {
    const chunk = chunkAt(this.read, this.fromFrame + this.#chances.length * CHUNK_FRAMES);
    this.#silentChunks = peakOf(chunk) < SILENCE_LEVEL ? this.#silentChunks + 1 : 0;
    this.#detect = this.#silentChunks > 8 ? undefined : (this.#detect ?? wokenDetector(chunk.length));
    const [frame] = windowedFrames(differenced(chunk).subarray(-this.#window.length), this.#window, 1);
    const spectrum = this.#detect && magnitudesOf(spectrumOf(frame!));
    this.#chances.push(this.#detect ? mean(this.#detect(chunk)) : 0);
    this.#stillness.push(spectrum && this.#spectrum ? likeness(spectrum, this.#spectrum) : 0);
    this.#spectrum = spectrum;
  }
}
