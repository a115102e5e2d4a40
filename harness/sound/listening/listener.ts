// What is the rest? With the known copies taken out, each stretch of a lane is quiet, speech, a hum or another sound.
import { sum } from 'simple-statistics';
import { isNonEmpty, lastOf, type NonEmpty } from '../../common/lists.js';
import { memoized } from '../../common/memoized.js';
import { valueAtShare } from '../../common/numbers.js';
import { type Frames, msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { BLOCK_FRAMES, envelopeOf, peakOf, powerRatio } from '../dsp/level.js';
import {
  added,
  byStart,
  grouped,
  hullOf,
  lengthOf,
  outside,
  overlaps,
  type ReadSamples,
  type Span,
  spanOf,
  spansWhere,
  widened,
} from '../dsp/samples.js';
import { isHum } from './hum.js';
import { AUDIBLE_LEVEL, WINDOW_FRAMES, WORD_GAP_FRAMES } from './thresholds.js';
import { VoiceActivity } from './voice-activity.js';
import { DETECTOR_REACH_FRAMES, voiceEdgeNear } from './voice-edge.js';
import { CHUNK_FRAMES } from './voice.js';

/** Half a block, so that a plosive shows. */
const STEP_FRAMES = BLOCK_FRAMES / 2;
/** A sound goes on through the gap before a consonant. */
const BRIDGE_FRAMES = msToFrames(60);
/** A sound's edge is the outermost sample that reaches this share of its peak, and that noise would not reach. */
const EDGE_SHARE = 0.025;
const EDGE_DEVIATIONS = 5;

/** A `hum` is the steady buzz that stands in for a voice in a mock agent. */
export type SoundKind = 'speech' | 'hum' | 'other';

export interface Segment extends Span {
  kind: SoundKind;
  /** Other sound runs into this end of it, which so is known to some tens of milliseconds only. */
  masked?: { start: boolean; end: boolean };
}

/** A copy of a known sound in the lane. */
export interface Known {
  copy: ReadSamples;
  /** How much power may be left once the copy is taken away, over the copy's own. */
  leak: number;
}

/** Listens to one lane, as far as that has been read. Each part of it is read once, so it can be asked as the lane grows. */
export class Listener {
  /** The lane without the known copies. */
  readonly read: ReadSamples;
  readonly #powers: number[] = [];
  readonly #leaks: number[] = [];
  readonly #voice: VoiceActivity;
  readonly #isHum = memoized((key: string) => isHum(this.read, spanOf(...(JSON.parse(key) as [number, number]))), 256);

  constructor(
    lane: ReadSamples,
    private readonly fromFrame: Frames,
    private readonly known: Known[] = [],
  ) {
    this.read = (from, count) =>
      known.reduce((rest, { copy }) => added(rest, copy(from, count), -1), lane(from, count));
    this.#voice = new VoiceActivity(this.read, fromFrame);
  }

  readTo(toFrame: Frames): this {
    for (
      let at = this.#frameOf(this.#powers.length);
      at + STEP_FRAMES <= toFrame;
      at = this.#frameOf(this.#powers.length)
    ) {
      const powersOf = (read: ReadSamples): number[] =>
        envelopeOf(read(at, Math.min(SAMPLE_RATE_HZ, toFrame - at)), STEP_FRAMES);
      const [powers, copies] = [powersOf(this.read), this.known.map(({ copy }) => powersOf(copy))];
      this.#leaks.push(...powers.map((_, i) => sum(this.known.map(({ leak }, k) => leak * copies[k]![i]!))));
      this.#powers.push(...powers);
    }
    return this;
  }

  /** The noise's power, from a span that is mostly quiet; or, with a low `share`, from one that has any pause. */
  noiseIn(span: Span, share = 0.5): number {
    // Anything steady that is louder than this is a sound.
    return Math.min(powerRatio(-30), valueAtShare(this.#powersIn(span), share));
  }

  /** Where there is sound, of whatever kind: 10 dB over the noise, audible, and within 36 dB of the loudest. */
  soundsIn(span: Span, noisePower: number): Span[] {
    const powers = this.#ownPowersIn(span);
    const loudest = powers.reduce((most, power) => Math.max(most, power), 0);
    const least = Math.max(10 * noisePower, AUDIBLE_LEVEL ** 2, powerRatio(-36) * loudest);
    const holds = powers.map((power) => power > least);
    const sounds = grouped(spansWhere(holds, STEP_FRAMES, this.#frameOf(this.#stepOf(span.startFrame))), BRIDGE_FRAMES);
    const long = sounds.filter((parts) => sum(parts.map((part) => lengthOf([part]))) >= 2 * BLOCK_FRAMES).map(hullOf);
    // A shorter one counts near to another, as the release of a final t does.
    return sounds.map(hullOf).filter((sound) => overlaps(long, widened(sound, WORD_GAP_FRAMES - BLOCK_FRAMES)));
  }

  /** The same, each with its kind. The detector chooses the stretches of speech, and the samples give their edges. */
  segmentsIn(span: Span, noisePower: number): Segment[] {
    const sounds = this.soundsIn(span, noisePower);
    const voiced = this.#voice.spansIn(
      spanOf(span.startFrame, Math.min(span.endFrame, this.#frameOf(this.#powers.length))),
    );
    const hums = this.#humsAmong(sounds, voiced);
    const rest = sounds.filter((sound) => !hums.includes(sound));
    const others = rest.filter((sound) => !overlaps(voiced, widened(sound, WORD_GAP_FRAMES)));
    const speech = grouped(
      voiced.filter((each) => !overlaps(hums, each) && !this.#isMurmur(each, noisePower)),
      DETECTOR_REACH_FRAMES,
    ).flatMap((parts) => this.#speechIn(hullOf(parts), rest, others, noisePower));
    const spoken = grouped(speech.sort(byStart), 1).map((parts): Segment => {
      const last = parts.reduce((a, b) => (b.endFrame > a.endFrame ? b : a));
      const masked = { start: parts[0].masked?.start ?? false, end: last.masked?.end ?? false };
      return { ...spanOf(parts[0].startFrame, last.endFrame), kind: 'speech', masked };
    });
    return [
      ...spoken,
      ...hums.map((hum): Segment => ({ ...hum, kind: 'hum' })),
      ...outside(rest, spoken).map((other): Segment => ({ ...other, kind: 'other' })),
    ].sort(byStart);
  }

  /** The edges of these segments, taken as one sound, to the sample. */
  exactly(segments: NonEmpty<Span & Pick<Segment, 'masked'>>, noisePower: number): Span {
    const hull = hullOf(segments);
    const reach = spanOf(this.#fadedAt(hull.startFrame, -1, noisePower), this.#fadedAt(hull.endFrame, 1, noisePower));
    const { startFrame, endFrame } = widened(reach, BLOCK_FRAMES);
    const samples = this.read(startFrame, endFrame - startFrame);
    const level = Math.max(EDGE_SHARE * peakOf(samples), EDGE_DEVIATIONS * Math.sqrt(noisePower), AUDIBLE_LEVEL);
    const isSound = (sample: number, i: number): boolean =>
      Math.abs(sample) >= level && sample ** 2 > EDGE_DEVIATIONS ** 2 * this.#leakAt(this.#stepOf(startFrame + i));
    const [first, last] = [samples.findIndex(isSound), samples.findLastIndex(isSound)];
    return spanOf(
      first < 0 || segments[0].masked?.start ? hull.startFrame : startFrame + first,
      first < 0 || lastOf(segments).masked?.end ? hull.endFrame : startFrame + last + 1,
    );
  }

  /** The speech in a span that the detector chose. In quiet, that is the words that the span touches. */
  #speechIn(voiced: Span, sounds: Span[], others: Span[], noisePower: number): Segment[] {
    const own = grouped(sounds, WORD_GAP_FRAMES)
      .filter((word) => overlaps(word, voiced))
      .flat();
    const [reach, hull] = [widened(voiced, DETECTOR_REACH_FRAMES), isNonEmpty(own) ? hullOf(own) : voiced];
    const [before, after] = [
      spanOf(hull.startFrame - WINDOW_FRAMES, hull.startFrame - BRIDGE_FRAMES),
      spanOf(hull.endFrame + BRIDGE_FRAMES, hull.endFrame + WINDOW_FRAMES),
    ];
    const isBusy = (span: Span): boolean =>
      this.#isRestless(span, noisePower) ||
      overlaps(
        others.filter((other) => !own.includes(other)),
        span,
      );
    const [start, end] = [
      hull.startFrame < reach.startFrame || isBusy(before),
      hull.endFrame > reach.endFrame || isBusy(after),
    ];
    if (!start && !end) return own.map((sound) => ({ ...sound, kind: 'speech' }));
    const isLoudNoise = noisePower > AUDIBLE_LEVEL ** 2;
    const edgeOf = (isMasked: boolean, own: Frames, heard: Frames, direction: 1 | -1): Frames => {
      const leadFrames = direction * (heard - own);
      // The edge of the sound is still the best, where the detector agrees with it.
      if (!isMasked || (!isLoudNoise && leadFrames <= 2 * CHUNK_FRAMES)) return own;
      // The detector can be slow over a long first vowel, which comes out of quiet and runs on with no rise.
      const isVowel = direction > 0 && !isLoudNoise && leadFrames <= 1.1 * WINDOW_FRAMES && !isBusy(before);
      return voiceEdgeNear(this.read, heard, direction) ?? (isVowel ? own : heard - direction * CHUNK_FRAMES);
    };
    const span = spanOf(
      edgeOf(start, hull.startFrame, voiced.startFrame, 1),
      edgeOf(end, hull.endFrame, voiced.endFrame - CHUNK_FRAMES, -1),
    );
    const masked = { start: span.startFrame !== hull.startFrame, end: span.endFrame !== hull.endFrame };
    const parts = isLoudNoise
      ? [span]
      : outside(own, [spanOf(-Infinity, span.startFrame), spanOf(span.endFrame, Infinity)]);
    return parts.filter((part) => lengthOf([part]) > 0).map((part) => ({ ...part, kind: 'speech', masked }));
  }

  /** Speech that is hardly louder than the noise is talk in the background. */
  #isMurmur(voiced: Span, noisePower: number): boolean {
    return valueAtShare(this.#ownPowersIn(voiced), 0.9) < Math.max(5 * noisePower, AUDIBLE_LEVEL ** 2);
  }

  /** Whether what was taken for noise is no steady one here, as music and a room's bustle are not. */
  #isRestless(span: Span, noisePower: number): boolean {
    const powers = this.#ownPowersIn(span);
    return noisePower > AUDIBLE_LEVEL ** 2 && valueAtShare(powers, 0.9) > 2 * valueAtShare(powers, 0.1);
  }

  /** The detector takes a little of some hums for speech, and some short words are as even as a hum. */
  #humsAmong(sounds: Span[], voiced: Span[]): Span[] {
    const isNear = (others: Span[], sound: Span): boolean => overlaps(others, widened(sound, WORD_GAP_FRAMES));
    const unvoicedFrames = (sound: Span): Frames => sum(outside([sound], voiced).map((part) => lengthOf([part])));
    const long = sounds.filter(
      (sound) =>
        lengthOf([sound]) > 1.5 * WINDOW_FRAMES && unvoicedFrames(sound) > lengthOf([sound]) / 4 && this.#hums(sound),
    );
    const words = voiced.filter((each) => !overlaps(long, each));
    const hums = sounds.filter((sound) => (isNear(long, sound) || !overlaps(words, sound)) && this.#hums(sound));
    // One syllable or one note can be as steady as a hum. So it must be long, or most of the sounds around it must hum too.
    return grouped(sounds, WORD_GAP_FRAMES).flatMap((run) => {
      const own = run.filter((sound) => hums.includes(sound));
      const isMostly = 2 * sum(own.map((sound) => lengthOf([sound]))) > lengthOf(run);
      return isMostly || own.some((sound) => lengthOf([sound]) > 2 * WORD_GAP_FRAMES) ? own : [];
    });
  }

  /** It is asked again and again while a sound goes on, so its length is rounded. */
  #hums({ startFrame, endFrame }: Span): boolean {
    const frames = Math.min(endFrame - startFrame, 2 * SAMPLE_RATE_HZ);
    return this.#isHum(JSON.stringify([startFrame, startFrame + frames - (frames % BRIDGE_FRAMES)]));
  }

  /** How far a weak consonant carries a sound on from its edge, forwards or backwards. */
  #fadedAt(frame: Frames, direction: 1 | -1, noisePower: number): Frames {
    const [edge, weak] = [this.#stepOf(frame) - Number(direction > 0), Math.max(3 * noisePower, AUDIBLE_LEVEL ** 2)];
    let reach = 0;
    for (let by = STEP_FRAMES; by <= Math.min(WORD_GAP_FRAMES - BLOCK_FRAMES, reach + BRIDGE_FRAMES); by += STEP_FRAMES)
      if ((this.#powers[edge + (direction * by) / STEP_FRAMES] ?? 0) > weak) reach = by;
    return frame + direction * reach;
  }

  /** Processing spreads a copy by 20 ms each way. */
  #leakAt(step: number): number {
    return this.known.length > 0 ? Math.max(0, ...this.#leaks.slice(Math.max(0, step - 4), step + 5)) : 0;
  }

  /** Without what may be left of a known copy. */
  #ownPowersIn(span: Span): number[] {
    return this.#powersIn(span).map((power, i) =>
      power > this.#leakAt(this.#stepOf(span.startFrame) + i) ? power : 0,
    );
  }

  #powersIn({ startFrame, endFrame }: Span): number[] {
    return this.#powers.slice(this.#stepOf(startFrame), this.#stepOf(endFrame));
  }

  #frameOf(step: number): Frames {
    return this.fromFrame + step * STEP_FRAMES;
  }

  #stepOf(frame: Frames): number {
    return Math.max(0, Math.floor((frame - this.fromFrame) / STEP_FRAMES));
  }
}
