import path from 'node:path';
import { isNonEmpty } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import type { Stretch, TurnReading } from '../../../readings/measurement.js';
import { BusReader } from '../../../recording/bus.js';
import type { Train } from '../../../recording/marks.js';
import type { Conversation, Scenario } from '../../../scenario/scenario.js';
import { exchangeOf, lastsPast, lengthOf, REFLEX_FRAMES, rehearsedTurns } from './answer.js';
import { areSame, endingOf, type Heard, heardOf } from './ending.js';
import { holesIn } from './holes.js';
import { sidetoneOf } from './sidetone.js';
import { SoundFinder, type Spell } from './speech.js';
import { type Exposure, usualOf } from './stops.js';
import type { SoundKind } from './voice.js';

/** The noise is measured over this long, where the agent is known to be quiet. */
export const NOISE_FRAMES_BEFORE = msToFrames(200);
/** A sidetone that leaves more than this cannot be told from a quiet agent. */
const MASKING_LEAK = 0.1;
const USUAL_RESPONSE_MS = 500;

export const REASONS = {
  unanswered: 'the prompt got no answer in time',
  cutIn: 'the agent was already speaking as the prompt ended',
  ended: 'the answer had ended, or paused, before the interruption began; lower interruptAfterMs',
  nothingToCut: 'the prompt before it got no answer, so there was none to stop',
  beep: 'a beep or a chime came, and no answer after it',
  unclear: 'a short sound came that cannot be told from a beep, and nothing after it',
  ranOn: 'the answer ran to its usual end, so nothing shows that the interruption stopped it',
  stopUnclear: 'the answer ended soon after the interruption, in a way that cannot be told from a stop',
  wentOn: 'the answer went on long after the interruption, and then ended by itself',
};

export interface Answer extends Heard {
  /** What its first sound is, unless a filler came before that. */
  opensWith?: SoundKind;
}

export interface ReadConversation {
  turns: TurnReading[];
  agentSounds: Stretch[];
  dropouts: Stretch[];
  /** For each turn of the scenario, its answer. */
  answers: (Answer | undefined)[];
  /** Each with the turn that its outcome belongs to. */
  exposures: (Exposure & { turn: number })[];
  isMasked: boolean;
}

const msOf = (frames: number): number => round(framesToMs(frames));

/** The sound of one opening, as each turn needs it. */
class Listener {
  readonly prompts: Spell[];
  readonly finder: SoundFinder;
  readonly isMasked: boolean;

  constructor(
    bus: BusReader,
    readonly train: Train,
    readonly interrupts: (i: number) => boolean,
    private readonly hasRoom: boolean,
  ) {
    this.prompts = train.marks.map(({ frame, endFrame = frame }) => ({ startFrame: frame, endFrame }));
    const sidetone = sidetoneOf(bus, this.prompts, train.endFrame);
    this.finder = new SoundFinder(bus.lane('speaker'), train.startFrame, sidetone).readTo(train.endFrame);
    this.isMasked = (sidetone?.leak ?? 0) > MASKING_LEAK;
  }

  /** Where this prompt begins; or, past the last, where the recording ends. */
  frameOf(i: number): number {
    return this.prompts[i]?.startFrame ?? this.train.endFrame;
  }

  /** The noise just before the nearest prompt, backwards or forwards, that cuts into nothing. */
  noiseAt(i: number, step: 1 | -1): number {
    if (i < this.prompts.length && this.interrupts(i)) return this.noiseAt(i + step, step);
    // In a room the agent may never fall quiet.
    if (this.hasRoom) return this.finder.noiseIn(this.frameOf(i) - 15 * NOISE_FRAMES_BEFORE, this.frameOf(i), 0.1);
    return this.finder.noiseIn(this.frameOf(i) - NOISE_FRAMES_BEFORE, this.frameOf(i));
  }

  /** Hiss may begin with the agent's first word, or end with its last. */
  noiseOf(i: number): number {
    return Math.max(this.noiseAt(i, -1), this.noiseAt(i + 1, 1));
  }
}

/** `rehearsed` has each turn's answers when nothing disturbs them. A rehearsal itself cuts into none. */
export function readConversation(
  bus: BusReader,
  train: Train,
  scenario: Scenario,
  rehearsed: Answer[][] = [],
): ReadConversation {
  const { turns: script = [], conversation } = scenario as Scenario & { conversation: Conversation };
  const slots = train.pilot ? rehearsedTurns(scenario) : [...script.keys()];
  const hasRoom = scenario.room !== undefined && !train.pilot;
  const interrupts = (i: number): boolean => !train.pilot && script[i]?.interruptAfterMs !== undefined;
  const listener = new Listener(bus, train, interrupts, hasRoom);
  const { prompts, finder } = listener;
  const firstFrame = train.marks[0].frame;
  const answers: ReadConversation['answers'] = [];
  const exposures: ReadConversation['exposures'] = [];
  const turns: TurnReading[] = [];

  /** How the answer to `slot` ended, under the prompt of `turn` or with none. */
  const expose = (to: Exposure['to'], slot: number, turn: number): (typeof exposures)[0] | undefined => {
    const [answer, noise, prompt] = [answers[slot], listener.noiseOf(turn), to === 'room' ? undefined : prompts[turn]];
    let next = turn + 1;
    while (to === 'aside' && script[next]?.expect === 'continue') next++;
    const spells = answer ? finder.spells(answer.startFrame, listener.frameOf(next), noise) : [];
    if (!answer || !isNonEmpty(spells)) return undefined;
    const exactly = (some: Spell[]): Spell => ({
      ...answer,
      endFrame: finder.exactly(some, noise)?.endFrame ?? answer.endFrame,
    });
    const usual = usualOf({ rehearsed }, slot);
    const circumstances = {
      prompt,
      usual,
      responseMs: turns[slot]?.responseMs ?? USUAL_RESPONSE_MS,
      pauseMs: conversation.pauseMs,
    };
    const ending = endingOf(finder.read, exactly, spells, circumstances);
    // The next interruption came first, so this shows nothing.
    const isCutShort =
      interrupts(next) &&
      ending.gapMs === Infinity &&
      lastsPast(spells, listener.frameOf(next) - msToFrames(conversation.pauseMs / 2));
    const afterMs = prompt ? msOf(ending.endFrame - prompt.startFrame) : ending.lengthMs;
    const promptMs = prompt ? msOf(lengthOf([prompt])) : 0;
    const exposure = {
      to,
      slot,
      turn,
      ending,
      afterMs,
      promptMs,
      isUsual: usual !== undefined && areSame(ending, usual),
      isCutShort,
    };
    if (!isCutShort || to !== 'room') exposures.push(exposure);
    return exposure;
  };

  for (const [i, prompt] of prompts.entries()) {
    const [slot, noise, nextFrame] = [slots[i] ?? i, listener.noiseOf(i), listener.frameOf(i + 1)];
    const { say, play = '', expect } = script[slot] ?? {};
    const turn: TurnReading = {
      atMs: round(framesToMs(prompt.startFrame - firstFrame), 1),
      frame: prompt.startFrame,
      prompt: say ?? path.basename(play),
      promptMs: msOf(prompt.endFrame - prompt.startFrame),
    };
    turns.push(turn);
    const cutSlot = script.findLastIndex((each, k) => k < i && each.expect !== 'continue');
    const cut = interrupts(i) ? expose(expect === 'continue' ? 'aside' : 'interruption', cutSlot, i) : undefined;
    if (interrupts(i) && !cut)
      Object.assign(
        turn,
        { reason: REASONS.nothingToCut },
        expect === 'continue' ? { overlapped: 'unclear' } : { stopMs: null },
      );
    if (expect === 'continue') continue;
    turn.responseMs = null;

    // What is left of the old answer is not the new one.
    const spells = finder
      .spells(prompt.startFrame - NOISE_FRAMES_BEFORE, nextFrame, noise)
      .filter(({ startFrame }) => !cut || startFrame >= cut.ending.last.endFrame);
    const hearing = { kindOf: finder.kindOf, untilFrame: interrupts(i + 1) ? nextFrame : Infinity };
    // An answer that its own echo cuts short is still an answer, unless the agent opens with a filler in a quiet room too.
    const first = spells.find(({ startFrame }) => startFrame >= prompt.endFrame);
    const isKnown =
      hasRoom &&
      first &&
      rehearsed[slot]?.some(
        ({ opensWith }) => opensWith !== undefined && (opensWith === 'tone' || finder.kindOf(first) !== 'tone'),
      );
    const exchange = exchangeOf(
      spells,
      prompt,
      interrupts(i),
      isKnown ? { ...conversation, fillerMs: 0 } : conversation,
      hearing,
    );
    if (!interrupts(i) && lastsPast(exchange.overlapping, prompt.startFrame)) turn.cutIn = true;
    const spokeOn = turn.cutIn && lastsPast(exchange.overlapping, prompt.endFrame);
    const answer = finder.exactly(spokeOn ? exchange.overlapping : exchange.answer, noise);
    if (!answer || answer.startFrame - prompt.endFrame > msToFrames(conversation.answerWithinMs)) {
      const kinds = answer ? [] : exchange.fillers.map(finder.kindOf);
      turn.reason ??=
        kinds.length === 0 ? REASONS.unanswered : kinds.includes('unclear') ? REASONS.unclear : REASONS.beep;
      turn.unanswered = true;
      continue;
    }
    const [filler, opening] = [finder.exactly(exchange.fillers, noise), exchange.answer[0]];
    answers[slot] = {
      ...heardOf(finder.read, answer),
      opensWith: opening && !filler ? finder.kindOf(opening) : undefined,
    };
    if (spokeOn) {
      turn.reason = REASONS.cutIn;
      continue;
    }
    turn.responseMs = msOf(answer.startFrame - prompt.endFrame);
    if (filler) turn.fillerAfterMs = msOf(filler.startFrame - prompt.endFrame);
    if (hasRoom) expose('room', slot, i);
    const later = spells.filter(({ startFrame }) => startFrame > (exchange.answer.at(-1) ?? answer).endFrame);
    if (later.some((spell) => lengthOf([spell]) >= REFLEX_FRAMES)) turn.unprompted = true;
  }

  const all = finder.spells(
    train.startFrame,
    train.endFrame,
    Math.max(listener.noiseAt(0, -1), listener.noiseAt(prompts.length, 1)),
  );
  const stretchOf = ({ startFrame, endFrame }: Spell): Stretch => ({
    atMs: msOf(startFrame - firstFrame),
    lengthMs: msOf(endFrame - startFrame),
  });
  // An answer lasts past what is spoken over it, and the silence after a stop is no hole.
  const unbroken = (answer: Answer, slot: number): Spell => {
    const own = exposures.filter((each) => each.slot === slot);
    return (own.find(({ isCutShort }) => !isCutShort) ?? own.at(-1))?.ending ?? answer;
  };
  return {
    turns,
    agentSounds: all.map(stretchOf),
    dropouts: answers
      .flatMap((answer, slot) =>
        answer ? holesIn(finder.read, unbroken(answer, slot), listener.noiseAt(slots.indexOf(slot), -1)) : [],
      )
      .map(stretchOf),
    answers,
    exposures,
    isMasked: listener.isMasked,
  };
}
