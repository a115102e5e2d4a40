// Tells a stop from an ending. A real agent's answers differ every time, so a short one proves nothing by itself.
import { median } from 'simple-statistics';
import type { Outcome } from '../../readings/measurement.js';
import { areSame, beginAlike, type Ending, type HeardAnswer, SAME_LENGTH_MS } from './ending.js';

/** An agent that will stop has done so by this long after the user's last word. */
const LATEST_STOP_MS = 700;
/** An interruption's stop may be slower than that, since its time is what is measured. */
const LATEST_TIMED_STOP_MS = 1000;
/** An answer that goes on for less than this under the user's voice had no chance to show what it would do. */
const LEAST_OVERLAP_MS = 600;
/** How far a stop may be from the agent's usual time. It seems early if it falls in a pause of the answer. */
const HABIT_MS = { early: 500, late: 150 };
const HABIT = { turns: 3, share: 0.7 };
/** An answer is short if it lasts under this share of the shortest that was heard whole. */
const SHORT_SHARE = 0.6;
/** One that lasts under this share, with nothing but the room to disturb it, was stopped by that. */
const STOPPED_SHARE = 1 / 3;

/** An answer that something could have stopped. */
export interface Disturbed {
  /** An `interruption` should stop it. An `aside` has `expect: continue`. */
  by: 'interruption' | 'aside' | 'room';
  /** The turn whose answer it is. */
  slot: number;
  ending: Ending;
  /** From the start of what was spoken over it to its last sound. In a room, its length. */
  afterMs: number;
  promptMs: number;
  /** It lasted as long as in the rehearsal, and sounded the same. */
  isUsual: boolean;
  /** It was still going on as an interruption came. */
  isCutShort: boolean;
}

/** What is known of the agent when nothing disturbs it. */
export interface Habits {
  /** For each turn, its answer in each rehearsal. */
  rehearsed: HeardAnswer[][];
  /** Those, and any other answer that nothing could have stopped. */
  whole: HeardAnswer[];
}

/** The answer to a turn, if nothing shows that it ever differs. */
export function usualOf(rehearsed: HeardAnswer[][], slot: number): HeardAnswer | undefined {
  const [first, ...others] = rehearsed[slot] ?? [];
  return first && others.every((other) => areSame(first, other)) ? first : undefined;
}

function isLate({ by, afterMs, promptMs }: Disturbed): boolean {
  return by !== 'room' && afterMs > promptMs + (by === 'aside' ? LATEST_STOP_MS : LATEST_TIMED_STOP_MS);
}

/** Whether this turn's answer is the same in every run, as far as each was heard. */
export function isSteady(slot: number, all: Disturbed[], habits: Habits): boolean {
  const usual = usualOf(habits.rehearsed, slot);
  const own = all.filter((each) => each.slot === slot);
  // Two rehearsals can agree by chance, and nothing that stops an answer makes it longer.
  if (!usual || own.some(({ ending }) => ending.lengthMs >= usual.lengthMs + SAME_LENGTH_MS)) return false;
  if ((habits.rehearsed[slot]?.length ?? 0) > 1) return true;
  const cutMs = own.filter(({ isUsual }) => !isUsual).map(({ afterMs }) => afterMs);
  return (
    own.every(({ ending }) => beginAlike(ending, usual)) &&
    Math.max(...cutMs) - Math.min(...cutMs) <= 2 * HABIT_MS.early
  );
}

/** A starved player or a jitter buffer also makes an answer unlike its usual self, but hardly shorter. */
function isShortened({ slot, ending }: Disturbed, habits: Habits): boolean {
  const usual = usualOf(habits.rehearsed, slot);
  return usual !== undefined && usual.lengthMs - ending.lengthMs > (beginAlike(ending, usual) ? 1 : 2) * SAME_LENGTH_MS;
}

/** The outcome of one answer, without regard to the outcomes of the others. */
function byItself(answer: Disturbed, all: Disturbed[], habits: Habits): Outcome {
  const { by, slot, ending, afterMs, isUsual } = answer;
  const hadChance = by === 'room' || afterMs >= LEAST_OVERLAP_MS;
  if (answer.isCutShort && by === 'aside') return isLate(answer) ? 'continued' : 'unclear';
  if (isSteady(slot, all, habits)) {
    if (isShortened(answer, habits)) return afterMs > 0 || by === 'aside' ? 'stopped' : 'unclear';
    if (isUsual) return hadChance || by === 'interruption' ? 'continued' : 'unclear';
  }
  const { whole, rehearsed } = habits;
  const shortestMs = Math.min(...whole.map(({ lengthMs }) => lengthMs));
  const isShort = whole.length > 0 && ending.lengthMs < SHORT_SHARE * shortestMs;
  // Some agents end every answer abruptly.
  const endsDead = whole.filter(({ isDead }) => isDead).length > whole.length / 3;
  if (ending.isDead && !endsDead && afterMs > 0 && !(by === 'aside' && isLate(answer))) return 'stopped';
  if (by === 'room' && whole.length > 1 && ending.lengthMs < STOPPED_SHARE * shortestMs) return 'stopped';
  if (isLate(answer)) return 'continued';
  // With no rehearsal, the other answers are all that there is to go by.
  if (rehearsed.length === 0 && ending.isDead && isShort && afterMs > 0) return 'stopped';
  return by === 'room' && !isShort && (!ending.isDead || ending.lengthMs > shortestMs - SAME_LENGTH_MS)
    ? 'continued'
    : 'unclear';
}

/** The outcome of each answer. One that is unclear alone is decided by the others, if it fits the agent's usual timing. */
export function outcomesOf(all: Disturbed[], habits: Habits): Outcome[] {
  const first = all.map((answer) => byItself(answer, all, habits));
  return all.map((answer, i) => {
    const { by, slot, ending, afterMs, isUsual } = answer;
    if (first[i] !== 'unclear' || isUsual || answer.isCutShort) return first[i] ?? 'unclear';
    const peers = all.flatMap((each, k) => (each.by === by ? { ...each, outcome: first[k] } : []));
    const having = (outcome: Outcome): typeof peers => peers.filter((each) => each.outcome === outcome);
    const [stopped, continued] = [having('stopped'), having('continued')];
    const usualMs = median((stopped.length > 1 ? stopped : peers).map((each) => each.afterMs));
    const fits = (ms: number): boolean =>
      ms >= usualMs - (stopped.length > 1 ? HABIT_MS.early : HABIT_MS.late) && ms <= usualMs + HABIT_MS.late;
    const canLastLonger = (habits.rehearsed[slot] ?? habits.whole).some(
      ({ lengthMs }) => lengthMs > ending.lengthMs + 2 * SAME_LENGTH_MS,
    );
    const isHabit =
      peers.length >= HABIT.turns && peers.filter((each) => fits(each.afterMs)).length >= HABIT.share * peers.length;
    if (isHabit && fits(afterMs) && (stopped.length > 1 || canLastLonger) && (afterMs > 0 || by === 'aside'))
      return 'stopped';
    const neverStops = continued.length >= HABIT.turns && stopped.length <= continued.length / 20;
    return neverStops && ending.gapMs < LATEST_TIMED_STOP_MS ? 'continued' : 'unclear';
  });
}
