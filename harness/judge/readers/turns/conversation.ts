import path from 'node:path';
import { isNonEmpty, type NonEmpty } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import { type Frames, framesToMs, type Ms, msToFrames } from '../../../common/time.js';
import { activePowerOf, decibels } from '../../../sound/dsp/level.js';
import { lengthOf, outside, overlaps, samplesIn, type Span, spanOf, widened } from '../../../sound/dsp/samples.js';
import { findCrackles } from '../../../sound/listening/crackles.js';
import { holesIn } from '../../../sound/listening/holes.js';
import type { Segment } from '../../../sound/listening/listener.js';
import { AUDIBLE_LEVEL, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import { type Stretch, stretchOf, type TurnReading } from '../../readings/measurement.js';
import type { BusReader } from '../../../recording/bus.js';
import type { Train } from '../../../recording/marks.js';
import { spokenTurns, type Turn } from '../../../scenario/method-schema.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { exchangeOf, lastsPast, REFLEX_FRAMES } from './answer.js';
import { Dialogue, NOISE_FRAMES, type Prompt } from './dialogue.js';
import { areSame, endingOf, type HeardAnswer, heardOf } from './ending.js';
import { type Disturbed, usualOf } from './stops.js';

export const REASONS = {
  unanswered: 'the prompt got no answer in time',
  cutIn: 'the agent was already speaking as the prompt ended',
  ended: 'the answer had ended, or paused, before the interruption began; lower interruptAfterMs',
  nothingToCut: 'the prompt before it got no answer, so there was none to stop',
  noSpeech: 'a sound came that is no speech, such as a beep or a chime, typing, music or static',
  playedBack: "only the user's own words came back",
  ranOn: 'the answer ran to its usual end, so nothing shows that the interruption stopped it',
  stopUnclear: 'the answer ended soon after the interruption, in a way that cannot be told from a stop',
  wentOn: 'the answer went on long after the interruption, and then ended by itself',
};

export interface Answer extends HeardAnswer {
  /** No filler came before it. */
  isDirect: boolean;
  isHum: boolean;
  isSpeech: boolean;
  /** Another sound was there under the prompt. */
  hasBackground: boolean;
  /** Against the prompt's level. */
  levelDb: number;
}

const msOf = (frames: Frames): Ms => round(framesToMs(frames));

/** The turns of one opening. `rehearsed` has each turn's answers when nothing disturbs them. */
export class ReadConversation {
  readonly turns: TurnReading[] = [];
  /** For each turn of the scenario, its answer. */
  readonly answers: (Answer | undefined)[] = [];
  /** Each with the turn that its outcome belongs to. */
  readonly disturbed: (Disturbed & { turn: number })[] = [];
  readonly dialogue: Dialogue;
  readonly #script: Turn[];

  constructor(
    private readonly bus: BusReader,
    train: Train,
    scenario: Scenario,
    private readonly rehearsed: Answer[][] = [],
  ) {
    [this.dialogue, this.#script] = [new Dialogue(bus, train, scenario), spokenTurns(scenario)];
    this.dialogue.prompts.forEach((prompt, i) => this.#readTurn(prompt, i));
  }

  get agentSounds(): Stretch[] {
    return this.dialogue.segments.map((segment) => ({ ...this.#stretchOf(segment), kind: segment.kind }));
  }

  /** The holes and the clicks in its answers. */
  faults(): { dropouts: Stretch[]; crackles: Stretch[] } {
    const { listener, prompts } = this.dialogue;
    const found = this.answers.flatMap((answer, slot) => {
      if (!answer) return [];
      // An interrupted answer is checked up to where it really ended, so that the silence after a stop is not counted as a hole.
      const own = this.disturbed.filter((each) => each.slot === slot);
      const whole = (own.find(({ isCutShort }) => !isCutShort) ?? own.at(-1))?.ending ?? answer;
      // At its ends an answer may have taken in some of a background, and that sound's own pauses with it.
      const span = widened(whole, answer.hasBackground ? -WINDOW_FRAMES : 0);
      const noise = this.dialogue.noiseAt(
        prompts.findIndex((each) => each.slot === slot),
        -1,
      );
      const holes = holesIn(
        listener.read,
        span,
        noise,
        !answer.isHum && !this.dialogue.isMasked && noise < AUDIBLE_LEVEL ** 2 && !answer.hasBackground,
      );
      return { holes, clicks: answer.isHum ? [] : findCrackles(listener.read, span, holes) };
    });
    return {
      dropouts: found.flatMap(({ holes }) => holes).map((span) => this.#stretchOf(span)),
      crackles: found.flatMap(({ clicks }) => clicks).map((span) => this.#stretchOf(span)),
    };
  }

  #stretchOf(span: Span): Stretch {
    return stretchOf(span, this.dialogue.frameOf(0), span.startFrame, 3);
  }

  #readTurn(prompt: Prompt, i: number): void {
    const { say, play = '', expect } = this.#script[prompt.slot] ?? {};
    const turn: TurnReading = {
      atMs: round(framesToMs(prompt.startFrame - this.dialogue.frameOf(0)), 1),
      frame: prompt.startFrame,
      prompt: say ?? path.basename(play),
      promptMs: msOf(lengthOf([prompt])),
    };
    this.turns.push(turn);
    const isAside = expect === 'continue';
    const cutSlot = this.#script.findLastIndex((each, k) => k < i && each.expect !== 'continue');
    const cut = prompt.interrupts ? this.#disturb(isAside ? 'aside' : 'interruption', cutSlot, i) : undefined;
    if (prompt.interrupts && !cut)
      Object.assign(turn, { reason: REASONS.nothingToCut }, isAside ? { overlapped: 'unclear' } : { stopMs: null });
    // What is left of the old answer is not the new one.
    if (!isAside) this.#readAnswer(turn, prompt, i, cut?.ending.last.endFrame ?? -Infinity);
  }

  #readAnswer(turn: TurnReading, prompt: Prompt, i: number, fromFrame: Frames): void {
    const { dialogue } = this;
    const heard = dialogue.hear(i, spanOf(prompt.startFrame - NOISE_FRAMES, dialogue.endOf(i)));
    const voice = heard.voice.filter(({ startFrame }) => startFrame >= fromFrame);
    // An answer that its own echo cuts short is still an answer, unless the agent opens with a filler in a quiet room too.
    const isDirect = dialogue.hasRoom && this.rehearsed[prompt.slot]?.some((answer) => answer.isDirect);
    const conversation = { ...dialogue.conversation, ...(isDirect && { fillerMs: 0 }) };
    const untilFrame = dialogue.prompts[i + 1]?.interrupts ? dialogue.frameOf(i + 1) : Infinity;
    const { overlapping, answer } = exchangeOf(voice, prompt, conversation, untilFrame);
    if (!prompt.interrupts && lastsPast(overlapping, prompt.startFrame)) turn.cutIn = true;
    const spoken = turn.cutIn && lastsPast(overlapping, prompt.endFrame) ? overlapping : answer;
    const span = isNonEmpty(spoken) ? dialogue.exactly(i, spoken) : undefined;
    if (prompt.expectsSilence) return void Object.assign(turn, span && { unwantedAnswer: true, answer: span });
    const earlier = outside(
      heard.sounds,
      voice.filter((each) => each.startFrame >= (answer[0]?.startFrame ?? Infinity) || overlapping.includes(each)),
    ).filter(
      ({ startFrame, endFrame }) =>
        endFrame > prompt.endFrame && startFrame >= fromFrame && startFrame < (answer[0]?.startFrame ?? Infinity),
    );

    turn.responseMs = null;
    if (!span || span.startFrame - prompt.endFrame > msToFrames(conversation.answerWithinMs)) {
      const instead = dialogue.isPlayedBack[i] ? REASONS.playedBack : earlier.length > 0 && REASONS.noSpeech;
      return void Object.assign(turn, {
        unanswered: true,
        reason: turn.reason ?? ((!span && instead) || REASONS.unanswered),
      });
    }
    // A sound that was there under the prompt is a background, and no filler.
    const hasBackground = heard.sounds.some(
      (each) => !voice.includes(each) && each.startFrame >= fromFrame && overlaps([prompt], each),
    );
    const fillers = heard.sounds.filter((each) => overlaps(earlier, each) && (voice.includes(each) || !hasBackground));
    this.answers[prompt.slot] = {
      ...heardOf(dialogue.listener.read, span),
      isDirect: spoken === answer && !fillers.some((each) => voice.includes(each)),
      hasBackground,
      isHum: spoken.every(({ kind }) => kind === 'hum'),
      isSpeech: spoken.some(({ kind }) => kind === 'speech'),
      levelDb: decibels(
        activePowerOf(samplesIn(dialogue.listener.read, span)) / activePowerOf(samplesIn(this.bus.line.input, prompt)),
      ),
    };
    // A first word with a pause after it is taken for a filler, and may be the word that matters.
    const [first = span] = voice.filter(
      (each) => fillers.includes(each) && each.endFrame > span.startFrame - msToFrames(conversation.pauseMs),
    );
    if (spoken.some(({ kind }) => kind !== 'hum')) turn.answer = spanOf(first.startFrame, span.endFrame);
    if (spoken === overlapping) return void (turn.reason = REASONS.cutIn);
    turn.responseMs = msOf(span.startFrame - prompt.endFrame);
    if (isNonEmpty(fillers)) turn.fillerAfterMs = msOf(dialogue.exactly(i, fillers).startFrame - prompt.endFrame);
    if (dialogue.hasRoom) this.#disturb('room', prompt.slot, i);
    if (voice.some((each) => each.startFrame > span.endFrame && lengthOf([each]) >= REFLEX_FRAMES))
      turn.unprompted = true;
  }

  /** How the answer to `slot` ended, under the prompt of `turn` or in the room. */
  #disturb(by: Disturbed['by'], slot: number, turn: number): Disturbed | undefined {
    const [{ dialogue }, answer] = [this, this.answers[slot]];
    const [prompt, { pauseMs }] = [by === 'room' ? undefined : dialogue.prompts[turn], dialogue.conversation];
    let next = turn + 1;
    while (by === 'aside' && this.#script[next]?.expect === 'continue') next++;
    const voice = answer ? dialogue.hear(turn, spanOf(answer.startFrame, dialogue.endOf(next - 1))).voice : [];
    if (!answer || !isNonEmpty(voice)) return undefined;
    const usual = usualOf(this.rehearsed, slot);
    const heardTo = (spoken: NonEmpty<Segment>): HeardAnswer =>
      heardOf(dialogue.listener.read, spanOf(answer.startFrame, dialogue.exactly(turn, spoken).endFrame));
    const ending = endingOf(heardTo, voice, {
      prompt,
      usual,
      pauseMs,
      responseMs: this.turns[slot]?.responseMs ?? undefined,
    });
    // The next interruption came first, so this shows nothing.
    const isCutShort =
      Boolean(dialogue.prompts[next]?.interrupts) &&
      ending.gapMs === Infinity &&
      lastsPast(voice, dialogue.frameOf(next) - msToFrames(pauseMs / 2));
    const disturbed = {
      by,
      slot,
      turn,
      ending,
      afterMs: prompt ? msOf(ending.endFrame - prompt.startFrame) : ending.lengthMs,
      promptMs: prompt ? msOf(lengthOf([prompt])) : 0,
      isUsual: usual !== undefined && areSame(ending, usual),
      isCutShort,
    };
    if (!isCutShort || by !== 'room') this.disturbed.push(disturbed);
    return disturbed;
  }
}
