// Finds the sound that a test listens for. The same code runs on the lanes as they grow, and on the stored recording.
import type { LaneName } from '../../../common/lanes.js';
import { isNonEmpty, lastOf } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import { type Frames, framesToMs, type Ms, msToFrames } from '../../../common/time.js';
import {
  grouped,
  hullOf,
  lengthOf,
  type ReadSamples,
  samplesIn,
  type Span,
  spanOf,
} from '../../../sound/dsp/samples.js';
import { audibleIn } from '../../../sound/listening/audible.js';
import { type Known, Listener, type Segment } from '../../../sound/listening/listener.js';
import { findOccurrences, type KnownSound } from '../../../sound/listening/occurrences.js';
import { playbackOf, sidetoneOf } from '../../../sound/listening/own-voice.js';
import { WINDOW_FRAMES, WORD_GAP_FRAMES } from '../../../sound/listening/thresholds.js';
import type { Listening, Spoken } from '../../../recording/listening.js';

/** The noise is the least that this long holds. */
const NOISE_FRAMES = msToFrames(3000);
/** A sound that was already playing goes on through a shorter pause than this. */
const ONGOING_GAP_FRAMES = msToFrames(300);
/** A sound may follow a press by a moment, where its input is timed by the release. */
const EARLY_FRAMES = msToFrames(30);
/** This much of a sound is enough to tell whether it is a copy. */
const TELLING_FRAMES = msToFrames(1000);

export interface Lanes {
  speaker: ReadSamples;
  lane: (name: LaneName) => ReadSamples;
}

export interface Heard extends Span {
  delayMs: Ms;
  /** It has ended; or, where only its start is wanted, it has shown what it is. */
  isSettled: boolean;
}

/** The copies of what the listener said, as far as they have come out. */
export function ownVoiceIn({ speaker, lane }: Lanes, ownVoice: Spoken[], toFrame: Frames): Known[] {
  if (!isNonEmpty(ownVoice)) return [];
  const input = lane(ownVoice[0].lane);
  const noRoom: ReadSamples = (_, count) => new Float32Array(count);
  const sidetone = sidetoneOf({ input, output: speaker }, noRoom, ownVoice, toFrame);
  const line = { input, output: new Listener(speaker, 0, sidetone).read };
  return [...sidetone, ...ownVoice.flatMap((prompt) => playbackOf(line, prompt, toFrame))];
}

/** The speech in a span that the listener has read to. The detector takes some clicks for a syllable. */
export function speechIn(listener: Listener, span: Span): { segments: Segment[]; noisePower: number } {
  const noisePower = listener.noiseIn(spanOf(span.endFrame - NOISE_FRAMES, span.endFrame), 0.05);
  const speech = listener.segmentsIn(span, noisePower).filter(({ kind }) => kind === 'speech');
  const phrases = grouped(speech, ONGOING_GAP_FRAMES).filter((phrase) => lengthOf(phrase) > WORD_GAP_FRAMES);
  return { segments: phrases.flat(), noisePower };
}

export class Hearing {
  readonly #listener: Listener;
  readonly #fromFrame: Frames;
  readonly #known: KnownSound | undefined;

  /** `ownVoice` is taken out of the lane. `stored` is the sound of `listening.known`. */
  constructor(
    private readonly lanes: Lanes,
    private readonly listening: Listening,
    readonly ownVoice: Known[],
    stored?: Float32Array,
  ) {
    const { after, isAfterSound, original, known } = listening;
    this.#fromFrame = after.startFrame - (isAfterSound ? 0 : EARLY_FRAMES);
    this.#listener = new Listener(lanes.speaker, this.#fromFrame - NOISE_FRAMES / 3, ownVoice);
    const samples = original ? samplesIn(lanes.lane(original.lane), original) : stored;
    this.#known = samples && { samples, isSpoken: known?.isSpoken ?? true };
  }

  /** The lane without the listener's own voice. */
  get read(): ReadSamples {
    return this.#listener.read;
  }

  /** The sound, as far as it had come by this frame. */
  at(toFrame: Frames): Heard | undefined {
    const { until, original } = this.listening;
    if (this.listening.for === 'copy') return this.#copyAt(toFrame);
    const heard = this.#soundAt(toFrame);
    if (!heard?.isSettled || !original) return heard;
    if (until === 'start' && toFrame - heard.startFrame < TELLING_FRAMES) return { ...heard, isSettled: false };
    const copy = this.#copyAt(toFrame);
    return copy && copy.startFrame < heard.endFrame ? { ...heard, delayMs: copy.delayMs } : heard;
  }

  #soundAt(toFrame: Frames): Heard | undefined {
    const { after, until, pauseMs } = this.listening;
    const [listener, pauseFrames] = [this.#listener.readTo(toFrame), msToFrames(pauseMs)];
    const span = spanOf(this.#fromFrame - WINDOW_FRAMES, toFrame);
    const isSpeech = this.listening.for === 'speech';
    const { segments, noisePower } = isSpeech ? speechIn(listener, span) : this.#soundsIn(span);
    const stretches = grouped(segments, Math.min(pauseFrames, ONGOING_GAP_FRAMES));
    const first = stretches.findIndex(
      (parts) => parts[0].startFrame >= this.#fromFrame && lastOf(parts).endFrame > after.endFrame,
    );
    const [parts] = first < 0 ? [] : grouped(stretches.slice(first).flat(), pauseFrames);
    if (!parts) return undefined;
    const hull = hullOf(parts);
    const edges = listener.exactly(parts, noisePower);
    // The detector may take the first moments of a hum for speech.
    const hasShown = !isSpeech || toFrame - hull.startFrame >= WINDOW_FRAMES;
    // The detector also takes a moment to recognize speech, so a sound that has just begun may be the speech resuming.
    const isResuming = (): boolean =>
      toFrame - hull.endFrame < pauseFrames + WINDOW_FRAMES &&
      listener
        .soundsIn(spanOf(toFrame - WINDOW_FRAMES, toFrame), noisePower)
        .some(({ startFrame }) => startFrame > hull.endFrame);
    return {
      ...edges,
      delayMs: round(framesToMs(edges.startFrame - after.endFrame)),
      isSettled: until === 'start' ? hasShown : toFrame - hull.endFrame >= pauseFrames && !(isSpeech && isResuming()),
    };
  }

  #soundsIn(span: Span): { segments: Span[]; noisePower: number } {
    const noisePower = this.#listener.noiseIn(spanOf(this.#fromFrame - WINDOW_FRAMES, this.#fromFrame), 0.1);
    // Only the listener knows what is left of a voice that was taken out.
    const segments =
      this.ownVoice.length > 0 ? this.#listener.soundsIn(span, noisePower) : audibleIn(this.read, span, noisePower);
    return { segments, noisePower };
  }

  #copyAt(toFrame: Frames): Heard | undefined {
    const { after, until, pauseMs, original } = this.listening;
    // A copy that was already playing is not the next one.
    const span = spanOf(this.#fromFrame - (original ? 0 : WINDOW_FRAMES), toFrame);
    const copy = findOccurrences(this.#known!, this.read, span, original ? 1 : 2).find(
      ({ isScrap, startFrame }) => !isScrap && startFrame >= this.#fromFrame,
    );
    if (!copy) return undefined;
    const { startFrame, endFrame, originFrame } = copy;
    const dueFrame = originFrame + this.#known!.samples.length;
    const isOver =
      toFrame - endFrame >= (endFrame >= dueFrame - WORD_GAP_FRAMES ? WORD_GAP_FRAMES : msToFrames(pauseMs));
    return {
      startFrame,
      endFrame,
      delayMs: round(framesToMs(original ? originFrame - original.startFrame : startFrame - after.endFrame)),
      isSettled: until === 'start' || isOver,
    };
  }
}
