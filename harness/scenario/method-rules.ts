import { LIMITS } from '../common/limits.js';
import { present } from '../common/numbers.js';
import { hasGraphGate } from './budget-schema.js';
import type { Complain } from './coerce.js';
import { isKeyName } from './keys.js';
import { NO_WATERFALL } from './measurable.js';
import { videoOf } from './resolve.js';
import { ANY_SOUND, hasWaterfall, METHOD_KEYS, methodKeyOf } from './scenario.js';
import type { ScenarioInput } from './schema.js';
import { checkStep } from './step-rules.js';

export function checkMethod(input: ScenarioInput, complain: Complain): void {
  const { pipeline, turns, trigger, plays, beat, records, conversation } = input;
  const [first, second] = (['signal', ...METHOD_KEYS] as const).filter((key) => input[key]);
  if (second) complain([second], `cannot go with "${first}": each says what is played. Remove one`);
  if (conversation && !turns) complain(['conversation'], 'needs "turns"');
  if (input.pattern && !beat) complain(['pattern'], 'needs "beat"');
  if (input.spans && !hasWaterfall(input)) complain(['spans'], NO_WATERFALL);
  const key = methodKeyOf(input);
  if (!key) return;
  if (pipeline !== 'page' && pipeline !== 'command')
    complain([key], `needs an app that makes its own sound, which the ${pipeline} pipeline is not`);
  if (records && pipeline === 'command') complain([key], 'cannot apply to a command');
  if (records && !records.stop) complain([key, 'stop'], 'is required: the selector of what stops the recorder');
  if (records && (input.durationS ?? 0) > LIMITS.playedS - 20)
    complain(['durationS'], `would make a take of over the limit of ${LIMITS.playedS} s`);
  records?.steps?.forEach((step, i) => checkStep(step, [key, 'steps', i], false, complain));
  if (Array.isArray(plays) && plays.includes(ANY_SOUND)) complain([key], `cannot have "${ANY_SOUND}" in a list`);
  if (plays === ANY_SOUND && (input.during ?? videoOf(input)))
    complain([key], `is "${ANY_SOUND}", but "during" and "video" need the file that is played`);
  for (const other of (beat ?? records ?? typeof plays === 'string')
    ? (['arrival'] as const)
    : (['arrival', 'durationS'] as const))
    if (input[other]) complain([other], `cannot apply to "${key}". Remove it`);
  if (!turns && !trigger && (input.tap || hasGraphGate(input.budget, input.regression)))
    complain([key], 'cannot go with the tap, which follows the microphone');
  if (trigger) checkTrigger(trigger, complain);
}

export function checkRoom(input: ScenarioInput, complain: Complain): void {
  const { room = {}, doubleTalk, endpoints, budget } = input;
  if (room.leakDelayMs !== undefined && room.leakDb === undefined)
    complain(['room', 'leakDelayMs'], 'needs "room.leakDb"');
  if (room.snrDb !== undefined && room.noise === undefined) complain(['room', 'snrDb'], 'needs "room.noise"');
  const isUsed = doubleTalk || room.leakDb !== undefined || room.noise !== undefined;
  if (isUsed && (input.tap || hasGraphGate(budget, input.regression)))
    complain([doubleTalk ? 'doubleTalk' : 'room'], 'cannot go with the tap, which needs a quiet microphone');
  if (!doubleTalk) return;
  const ownSound = methodKeyOf(input);
  if (endpoints !== 2) complain(['doubleTalk'], 'needs "endpoints: 2": the receiver must have a microphone of its own');
  else if (ownSound) complain(['doubleTalk'], `needs a signal, and cannot go with "${ownSound}"`);
}

export function checkWatch(input: ScenarioInput, complain: Complain): void {
  const { watch, pipeline, turns } = input;
  if (!watch) return;
  if (!watch.selector) complain(['watch'], 'needs a "selector"');
  if (pipeline !== 'page') complain(['watch'], 'needs a page, which only the page pipeline has');
  else if (watch.against === 'microphone' && !turns)
    complain(['watch', 'against'], 'needs "turns", to say the prompts');
  else if (!hasWaterfall(input) && !input.beat) complain(['watch'], 'needs "turns", "trigger", "plays" or "beat"');
}

export function checkVideo(input: ScenarioInput, complain: Complain): void {
  if (!videoOf(input)) return;
  const keys = input.video === undefined ? ['budget'] : ['video'];
  const ownSound = typeof input.plays === 'string' ? undefined : methodKeyOf(input);
  if (input.video === false) complain(keys, 'is off, but there is a budget on the picture. Remove one');
  else if (input.pipeline !== 'page') complain(keys, 'reads the picture, which only the page pipeline has');
  else if (ownSound)
    complain(
      keys,
      `reads the picture beside a signal or one file in "plays", and cannot go with ${input.plays ? 'a list' : `"${ownSound}"`}`,
    );
  else if (input.tap === 'only') complain(['tap'], 'is "only", so it gives nothing for the picture. Set it to true');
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
