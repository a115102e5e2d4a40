import type { NonEmpty } from '../../../common/lists.js';
import { type Frames, msToFrames } from '../../../common/time.js';
import { powerRatio } from '../../../sound/dsp/level.js';
import { type Span, spanOf } from '../../../sound/dsp/samples.js';
import { type Known, Listener, type Segment } from '../../../sound/listening/listener.js';
import { playbackOf, sidetoneOf } from '../../../sound/listening/own-voice.js';
import type { BusReader } from '../../../recording/bus.js';
import type { Train } from '../../../recording/marks.js';
import { spokenTurns } from '../../../scenario/method-schema.js';
import type { Conversation, Scenario } from '../../../scenario/scenario.js';
import { hasSpeech, rehearsedTurns, voiceAmong } from './answer.js';

/** The noise is measured over this long, where the agent is known to be quiet. */
export const NOISE_FRAMES = msToFrames(200);
/** Where the agent may never be quiet, the noise is the least that this long holds. */
export const BUSY_NOISE_FRAMES = 15 * NOISE_FRAMES;

export interface Prompt extends Span {
  /** Its place among the scenario's spoken turns. */
  slot: number;
  /** It is spoken over an answer. */
  interrupts: boolean;
  /** It must get no answer. */
  expectsSilence: boolean;
}

/** Hears the speaker with the user's own words taken out of it. */
export function listenTo(
  bus: BusReader,
  prompts: Span[],
  { startFrame, endFrame }: Span,
): { listener: Listener; sidetone: Known[]; playbacks: Known[][] } {
  const sidetone = sidetoneOf(bus.line, bus.lane('room'), prompts, endFrame);
  const line = { ...bus.line, output: new Listener(bus.line.output, startFrame, sidetone).read };
  const playbacks = prompts.map((prompt, i) => playbackOf(line, prompt, prompts[i + 1]?.startFrame ?? endFrame));
  return {
    listener: new Listener(bus.line.output, startFrame, [...sidetone, ...playbacks.flat()]),
    sidetone,
    playbacks,
  };
}

/** The sound of one opening, as each turn needs it. A rehearsal has no room, and cuts into nothing. */
export class Dialogue {
  readonly prompts: Prompt[];
  readonly listener: Listener;
  readonly conversation: Conversation;
  readonly hasRoom: boolean;
  /** So much of the sidetone is left after its removal that it could hide a quiet agent. */
  readonly isMasked: boolean;
  /** For each prompt, whether it came back as it was said. */
  readonly isPlayedBack: boolean[];
  readonly segments: Segment[];

  constructor(
    bus: BusReader,
    private readonly train: Train,
    scenario: Scenario,
  ) {
    const [slots, turns] = train.pilot ? [rehearsedTurns(scenario), []] : [[], spokenTurns(scenario)];
    this.prompts = train.marks.map(({ frame, endFrame = frame }, i) => ({
      ...spanOf(frame, endFrame),
      slot: slots[i] ?? i,
      interrupts: turns[i]?.interruptAfterMs !== undefined,
      expectsSilence: turns[i]?.expect === 'silence',
    }));
    [this.conversation, this.hasRoom] = [scenario.conversation!, scenario.room !== undefined && !train.pilot];
    const { listener, sidetone, playbacks } = listenTo(bus, this.prompts, train);
    this.listener = listener.readTo(train.endFrame);
    this.isMasked = sidetone.some(({ leak }) => leak > powerRatio(-10));
    this.isPlayedBack = playbacks.map(({ length }) => length > 0);
    this.segments = listener.segmentsIn(train, Math.max(this.noiseAt(0, -1), this.noiseAt(this.prompts.length, 1)));
  }

  /** Where this prompt begins; or, past the last, where the recording ends. */
  frameOf(i: number): Frames {
    return this.prompts[i]?.startFrame ?? this.train.endFrame;
  }

  /** Where this turn is over: at the step that follows it, or else at the next prompt. */
  endOf(i: number): Frames {
    return this.train.marks[i]?.untilFrame ?? this.frameOf(i + 1);
  }

  /** The noise just before the nearest prompt, backwards or forwards, that cuts into nothing. */
  noiseAt(i: number, step: 1 | -1): number {
    if (this.prompts[i]?.interrupts) return this.noiseAt(i + step, step);
    const frame = this.frameOf(i);
    return this.listener.noiseIn(
      spanOf(frame - (this.hasRoom ? BUSY_NOISE_FRAMES : NOISE_FRAMES), frame),
      this.hasRoom ? 0.1 : 0.5,
    );
  }

  /** Hiss may begin with the agent's first word, or end with its last. */
  noiseOf(turn: number): number {
    return Math.max(this.noiseAt(turn, -1), this.noiseAt(turn + 1, 1));
  }

  /** The agent's sounds in a span of this turn, and its voice among them. */
  hear(turn: number, span: Span): { sounds: Segment[]; voice: Segment[] } {
    const sounds = this.listener.segmentsIn(span, this.noiseOf(turn));
    return { sounds, voice: voiceAmong(sounds, hasSpeech(this.segments), this.conversation.fillerMs) };
  }

  exactly(turn: number, segments: NonEmpty<Segment>): Span {
    return this.listener.exactly(segments, this.noiseOf(turn));
  }
}
