import { LIMITS } from '../common/limits.js';
import { present } from '../common/numbers.js';
import { hasGraphGate } from './budget-schema.js';
import type { Complain } from './coerce.js';
import { isKeyName, type Turn } from './method-schema.js';
import type { ScenarioInput } from './schema.js';

export function checkMethod(input: ScenarioInput, complain: Complain): void {
  const { pipeline, turns, trigger, plays, conversation } = input;
  const [first, second] = (['signal', 'turns', 'trigger', 'plays'] as const).filter((key) => input[key]);
  if (second) complain([second], `cannot go with "${first}": each says what is played. Remove one`);
  if (conversation && !turns) complain(['conversation'], 'needs "turns"');
  const key = turns ? 'turns' : trigger ? 'trigger' : plays && 'plays';
  if (!key) return;
  if (pipeline !== 'page' && pipeline !== 'command')
    complain([key], `needs an app that makes its own sound, which the ${pipeline} pipeline is not`);
  for (const other of ['arrival', 'durationS'] as const)
    if (input[other]) complain([other], `cannot apply to "${key}". Remove it`);
  if (plays && (input.tap || hasGraphGate(input.budget, input.regression)))
    complain(['plays'], 'cannot go with the tap, which follows the microphone');
  if (turns) checkTurns(turns, complain);
  if (trigger) checkTrigger(trigger, complain);
}

function checkTurns(turns: Turn[], complain: Complain): void {
  if (turns.length === 0 || turns.length > LIMITS.turns)
    complain(['turns'], `must have from 1 to the limit of ${LIMITS.turns} turns`);
  turns.forEach(({ say, play, interruptAfterMs }, i) => {
    if ((say === undefined) === (play === undefined)) complain(['turns', i], 'must have exactly one of say, play');
    if (say !== undefined && !/[a-z\d]/i.test(say.normalize('NFD')))
      complain(['turns', i, 'say'], 'has no English word to say. For another language, record it and use "play"');
    if (i === 0 && interruptAfterMs !== undefined)
      complain(['turns', 0, 'interruptAfterMs'], 'cannot apply to the first turn, which has no answer to cut into');
  });
}

function checkTrigger({ press, click, touch, midi }: NonNullable<ScenarioInput['trigger']>, complain: Complain): void {
  if (present([press, click, touch, midi]).length !== 1)
    complain(['trigger'], 'must have exactly one of press, click, touch, midi');
  if (press !== undefined && !isKeyName(press)) {
    complain(
      ['trigger', 'press'],
      `is ${JSON.stringify(press)}, which is no key. Give one character, or a name such as Space, Enter, KeyA or ArrowUp`,
    );
  }
}
