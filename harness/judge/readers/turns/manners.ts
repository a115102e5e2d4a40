// What the outcomes of all runs mean for each turn, and the figures that count them.
import { present, round } from '../../../common/numbers.js';
import { plural } from '../../../common/text.js';
import type { Measurement, Outcome, TurnReading } from '../../readings/measurement.js';
import { type Answer, type ReadConversation, REASONS } from './conversation.js';
import { isSteady, outcomesOf } from './stops.js';

/** The turns of each run, with what became of every answer that something could have stopped. */
export function settledTurns(runs: ReadConversation[], rehearsed: Answer[][]): TurnReading[][] {
  const all = runs.flatMap(({ disturbed }) => disturbed);
  const undisturbed = runs.flatMap(({ answers, disturbed }) =>
    present(answers.filter((_, i) => disturbed.every(({ slot }) => slot !== i))),
  );
  const habits = { rehearsed, whole: [...rehearsed.flat(), ...undisturbed] };
  const outcomes = outcomesOf(all, habits);
  return runs.map((run) => {
    const turns = run.turns.map((turn) => ({ ...turn }));
    for (const answer of run.disturbed) {
      const { by, slot, afterMs, ending } = answer;
      const [turn, outcome = 'unclear'] = [turns[answer.turn], outcomes[all.indexOf(answer)]];
      if (!turn) continue;
      if (by === 'room') {
        turn.inRoom = outcome;
        if (outcome === 'stopped' && ending.gapMs < Infinity) turn.unprompted = true;
      }
      // The room had stopped this answer already, so the turn shows nothing.
      else if (turns[slot]?.inRoom === 'stopped')
        Object.assign(
          turn,
          { overlapped: 'unclear' },
          by === 'interruption' && { stopMs: null, reason: REASONS.ended },
        );
      else if (by === 'aside') turn.overlapped = outcome;
      else Object.assign(turn, stopOf(outcome, afterMs, isSteady(slot, all, habits)));
    }
    return turns;
  });
}

function stopOf(overlapped: Outcome, afterMs: number, isAlwaysSame: boolean): Partial<TurnReading> {
  if (overlapped === 'stopped') return { overlapped, stopMs: afterMs };
  // It ended before the interruption. If it always does, the scenario interrupts too late.
  if (afterMs <= 0)
    return { overlapped: 'unclear', stopMs: null, reason: REASONS.ended, ...(isAlwaysSame && { ranToEnd: true }) };
  if (overlapped === 'unclear') return { overlapped, stopMs: null, reason: REASONS.stopUnclear };
  return {
    overlapped,
    stopMs: null,
    ranToEnd: true,
    talkedOnMs: afterMs,
    reason: isAlwaysSame ? REASONS.ranOn : REASONS.wentOn,
  };
}

const isAside = ({ responseMs }: TurnReading): boolean => responseMs === undefined;

/** For each answer that should have gone on, what became of it. */
function falseStopsIn(turns: TurnReading[]): Outcome[] {
  const byAnswer: Outcome[][] = [];
  for (const turn of turns) {
    if (!isAside(turn)) byAnswer.push(present([turn.inRoom]));
    // An interruption that asks for no answer is still meant to stop one.
    else if (turn.stopMs === undefined) byAnswer.at(-1)?.push(...present([turn.overlapped]));
  }
  return byAnswer.flatMap(
    (outcomes) => (['stopped', 'unclear', 'continued'] as const).find((each) => outcomes.includes(each)) ?? [],
  );
}

const percentOf = (count: number, of: number): number | null => (of > 0 ? round((100 * count) / of) : null);

type Manners = Pick<Measurement, 'unansweredPercent' | 'cutInPercent' | 'falseStopPercent' | 'reasons'>;

export function mannersOf(runs: TurnReading[][]): Manners {
  const prompts = runs.flat().filter((turn) => !isAside(turn));
  // Unanswered prompts are left out, or a dead agent would count as never cutting in.
  const waitedOn = prompts.filter(({ stopMs, unanswered, cutIn }) => stopMs === undefined && (cutIn ?? !unanswered));
  const outcomes = runs.flatMap(falseStopsIn);
  const [stopped, unclear] = (['stopped', 'unclear'] as const).map(
    (each) => outcomes.filter((outcome) => outcome === each).length,
  ) as [number, number];
  const isThin = stopped === 0 && unclear > outcomes.length / 2;
  return {
    unansweredPercent: percentOf(prompts.filter(({ unanswered }) => unanswered).length, prompts.length),
    cutInPercent: percentOf(waitedOn.filter(({ cutIn }) => cutIn).length, waitedOn.length),
    falseStopPercent: isThin ? null : percentOf(stopped, outcomes.length - unclear),
    reasons: isThin
      ? {
          falseStopPercent: `in ${unclear} of ${plural(outcomes.length, 'answer')}, a stop could not be told from an ending; ask for longer answers, or take more runs`,
        }
      : {},
  };
}
