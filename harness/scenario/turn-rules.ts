import { LIMITS } from '../common/limits.js';
import type { Complain } from './coerce.js';
import { asksForAnswer, isSpoken, partsOf, type Turn, TURN_ACTIONS } from './method-schema.js';
import { hasDebuggingPort } from './scenario.js';
import type { ScenarioInput } from './schema.js';
import { checkStep } from './step-rules.js';

export function checkTurns(
  { turns, pipeline, command = [], page, endpoints }: ScenarioInput,
  complain: Complain,
): void {
  if (!turns) return;
  if (turns.length === 0 || turns.length > LIMITS.turns)
    complain(['turns'], `must have from 1 to the limit of ${LIMITS.turns} turns`);
  if (turns.some(({ expect }) => expect === 'silence') && !turns.some(asksForAnswer))
    complain(['turns'], 'must have a turn that asks for an answer, or an agent that is dead would pass');
  turns.forEach((turn, i) => {
    const here: Complain = (keys, text) => complain(['turns', i, ...keys], text);
    const isStep = TURN_ACTIONS.some((action) => turn[action] !== undefined);
    if ((['say', 'play', ...TURN_ACTIONS] as const).filter((key) => turn[key] !== undefined).length !== 1)
      return here([], `must have exactly one of say, play, ${TURN_ACTIONS.join(', ')}`);
    if (isStep) checkStepBetween(turn, i, here);
    else checkPrompt(turn, turns.slice(0, i), here);
    if (!isStep && !turn.hold) {
      for (const key of ['value', 'tab'] as const)
        if (turn[key] !== undefined) here([key], 'cannot apply to a turn that does nothing on the page');
      return;
    }
    if (pipeline !== 'page' && !hasDebuggingPort(command))
      here([], 'needs a page to act on: the page pipeline, or a command with a debugging port');
    // A test's own pages are not known here.
    const hasReceiver = Boolean(page?.receiver) || endpoints === 2 || !page?.url;
    checkStep(isStep ? { ...turn, hold: undefined } : turn, ['turns', i], hasReceiver, complain);
  });
}

function checkStepBetween(step: Turn, i: number, complain: Complain): void {
  if (i === 0) complain([], 'is a step before the first turn. Move it to "page.steps"');
  for (const key of ['answerHas', 'interruptAfterMs', 'expect', 'hold'] as const)
    if (step[key] !== undefined) complain([key], 'needs "say" or "play", and cannot apply to a step');
}

function checkPrompt(turn: Turn, earlier: Turn[], complain: Complain): void {
  const { say, interruptAfterMs, expect, answerHas, hold } = turn;
  if (answerHas && !asksForAnswer(turn)) complain(['answerHas'], 'cannot apply to a turn that asks for no answer');
  for (const words of [answerHas ?? []].flat())
    if (/[^\P{L}a-z]/iu.test(words.normalize('NFKD')) || !/[a-z\d]/i.test(words.normalize('NFKD')))
      complain(['answerHas'], `is "${words}", but the recognizer knows only English words and numbers`);
  const fault = say === undefined ? undefined : faultInSay(say);
  if (fault) complain(['say'], fault);
  if (interruptAfterMs === undefined) {
    if (expect && expect !== 'silence')
      complain(['expect'], 'needs "interruptAfterMs": without it the turn overlaps no answer');
    return;
  }
  const last = earlier.at(-1);
  if (!last) complain(['interruptAfterMs'], 'cannot apply to the first turn, which has no answer to cut into');
  else if (!isSpoken(last))
    complain(['interruptAfterMs'], 'cannot follow a step, which waits for the answer to end. Move the step');
  else if (last.expect === 'silence')
    complain(['interruptAfterMs'], 'cannot follow a turn with "expect: silence", which has no answer to cut into');
  if (hold)
    complain(['hold'], 'cannot go with "interruptAfterMs": the key may stop the answer before the voice that is timed');
}

export function faultInSay(say: string): string | undefined {
  const parts = partsOf(say);
  for (const part of parts) {
    if (typeof part === 'object') return `has a pause that ${part.complaint}. Write it as [pause 600 ms]`;
    if (typeof part === 'number' && (part <= 0 || part > LIMITS.sayPauseMs))
      return `has a pause of ${part} ms, outside the limits of 1 to ${LIMITS.sayPauseMs}`;
    if (typeof part === 'string' && !/[a-z\d]/i.test(part.normalize('NFD')))
      return parts.length > 1
        ? 'needs an English word on each side of a pause'
        : 'has no English word to say. For another language, record it and use "play"';
  }
  return undefined;
}
