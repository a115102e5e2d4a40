import { msToFrames } from '../../../common/time.js';
import type { Conversation, Scenario } from '../../../scenario/scenario.js';
import type { Spell } from './speech.js';
import type { SoundKind } from './voice.js';

/** A shorter gap is inside a word or between two. */
const WORD_GAP_FRAMES = msToFrames(150);
/** A filler is followed by at least this long a pause. */
const FILLER_GAP_FRAMES = msToFrames(250);
/** No answer can begin this soon after its prompt. */
export const REFLEX_FRAMES = msToFrames(100);

export const lengthOf = (spells: Spell[]): number =>
  spells.length > 0 ? spells.at(-1)!.endFrame - spells[0]!.startFrame : 0;

/** The spells in groups, with a new one after each gap of at least `gapFrames`. */
export function phrases(spells: Spell[], gapFrames = FILLER_GAP_FRAMES): Spell[][] {
  const groups: Spell[][] = [];
  spells.forEach((spell, i) => {
    if (spell.startFrame - (spells[i - 1]?.endFrame ?? -Infinity) >= gapFrames) groups.push([]);
    groups.at(-1)!.push(spell);
  });
  return groups;
}

/** What the agent's sounds around one prompt are. */
export interface Exchange {
  /** Sound that had begun before the prompt ended, with all that runs on from it. */
  overlapping: Spell[];
  /** What came before the answer; or all that came, where none of it is an answer. */
  fillers: Spell[];
  /** Up to its first long pause. */
  answer: Spell[];
}

export interface Hearing {
  kindOf: (spell: Spell) => SoundKind;
  /** Sound that lasts until here was cut short by the next prompt, or is still going on. */
  untilFrame: number;
}

/** The spell at which the answer begins: a long sound; or else a short one that is a word. A beep or a chime is neither. */
export function answerStart(spells: Spell[], fillerMs: number, { kindOf, untilFrame }: Hearing): Spell | undefined {
  if (fillerMs === 0) return spells[0];
  const candidates = phrases(spells, FILLER_GAP_FRAMES).map((phrase) => {
    const first = phrase.findIndex((spell) => kindOf(spell) !== 'tone');
    return first < 0 ? [] : phrase.slice(first);
  });
  const isLong = (phrase: Spell[]): boolean =>
    phrase.some((spell) => kindOf(spell) !== 'buzz' || lengthOf([spell]) > msToFrames(fillerMs)) &&
    lengthOf(phrase) > msToFrames(fillerMs);
  const isWord = (phrase: Spell[]): boolean =>
    phrase.some((spell) => kindOf(spell) === 'voice') || lastsPast(phrase, untilFrame - WORD_GAP_FRAMES);
  return (candidates.find(isLong) ?? candidates.find(isWord))?.[0];
}

/** `spells` are the agent's, from a little before the prompt on. */
export function exchangeOf(
  spells: Spell[],
  prompt: Spell,
  isInterruption: boolean,
  { fillerMs, pauseMs }: Conversation,
  hearing: Hearing,
): Exchange {
  // An answer that is cut into may go on after a pause, while the user still speaks.
  const latestFrame = prompt.endFrame + (isInterruption ? REFLEX_FRAMES : 0);
  const overlapping = phrases(spells, WORD_GAP_FRAMES)
    .filter((phrase) => phrase[0]!.startFrame < latestFrame)
    .flat();
  const after = spells.slice(overlapping.length);
  const start = answerStart(after, fillerMs, hearing);
  const at = start ? after.indexOf(start) : after.length;
  return { overlapping, fillers: after.slice(0, at), answer: phrases(after.slice(at), msToFrames(pauseMs))[0] ?? [] };
}

/** Whether any of this sound lasts past a frame. */
export function lastsPast(spells: Spell[], frame: number): boolean {
  return spells.some(({ endFrame }) => endFrame > frame);
}

/** The first or the last part of an answer, between pauses as long as a filler's. */
export function phraseAt(spells: Spell[], index: 0 | -1): Spell[] {
  return phrases(spells, FILLER_GAP_FRAMES).at(index) ?? [];
}

/** The turns of a rehearsal, by their places in the scenario. It cuts into nothing, and ends with the last answer that is in doubt. */
export function rehearsedTurns({ turns = [], room }: Pick<Scenario, 'turns' | 'room'>): number[] {
  const lastCut = turns.findLastIndex(({ interruptAfterMs }) => interruptAfterMs !== undefined);
  return [...turns.keys()].filter(
    (i) => (room !== undefined || i < Math.max(1, lastCut)) && turns[i]?.expect !== 'continue',
  );
}
