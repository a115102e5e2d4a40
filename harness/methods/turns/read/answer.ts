import { msToFrames } from '../../../common/time.js';
import type { Conversation } from '../../../scenario/scenario.js';
import type { Spell } from './speech.js';

/** A shorter gap is inside a word or between two. */
const WORD_GAP_FRAMES = msToFrames(150);
/** A filler is followed by at least this long a pause. */
const FILLER_GAP_FRAMES = msToFrames(250);
/** No answer can begin this soon after its prompt. */
const REFLEX_FRAMES = msToFrames(100);

export const lengthOf = (spells: Spell[]): number =>
  spells.length > 0 ? spells.at(-1)!.endFrame - spells[0]!.startFrame : 0;

/** The spells in groups, with a new one after each gap of at least `gapFrames`. */
function phrases(spells: Spell[], gapFrames: number): Spell[][] {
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
  fillers: Spell[];
  /** Up to its first long pause. */
  answer: Spell[];
}

/** `spells` are the agent's, from a little before the prompt on. */
export function exchangeOf(
  spells: Spell[],
  prompt: Spell,
  isInterruption: boolean,
  { fillerMs, pauseMs }: Conversation,
): Exchange {
  // An answer that is cut into may go on after a pause, while the user still speaks.
  const latestFrame = prompt.endFrame + (isInterruption ? REFLEX_FRAMES : 0);
  const overlapping = phrases(spells, WORD_GAP_FRAMES)
    .filter((phrase) => phrase[0]!.startFrame < latestFrame)
    .flat();
  const after = phrases(spells.slice(overlapping.length), FILLER_GAP_FRAMES);
  const long = after.findIndex((phrase) => lengthOf(phrase) > msToFrames(fillerMs));
  const fillers = after.slice(0, Math.max(0, long)).flat();
  return { overlapping, fillers, answer: phrases(after.slice(Math.max(0, long)).flat(), msToFrames(pauseMs))[0] ?? [] };
}

/** Whether any of this sound lasts past a frame. */
export function lastsPast(spells: Spell[], frame: number): boolean {
  return spells.some(({ endFrame }) => endFrame > frame);
}

/** The first or the last part of an answer, between pauses as long as a filler's. */
export function phraseAt(spells: Spell[], index: 0 | -1): Spell[] {
  return phrases(spells, FILLER_GAP_FRAMES).at(index) ?? [];
}
