// A budget in a scenario file asks for the sound that its figures need. A test's budget comes too late for that.
import { type Budget, hasBound } from '../scenario/budget-schema.js';
import type { Complaint } from '../scenario/coerce.js';
import { timesRecovery } from '../scenario/duration.js';
import { unmeasurable } from '../scenario/measurable.js';
import { isPlayedFor, METHOD_KEYS, OWN_SOUND_FIGURES, readsEcho, type Scenario } from '../scenario/scenario.js';
import type { LatencyResult } from '../judge/verdict/result.js';
import { checkChoice, refusal } from './devices/arguments.js';

/** The option `playsFor`, as a scenario has it. */
export function playsForIn(given: unknown): Scenario['playsFor'] {
  if (given === undefined) return undefined;
  if (!Array.isArray(given)) throw refusal('measure()', 'playsFor', given, "Give a list, such as ['clippedMs'].");
  for (const name of given) checkChoice('measure()', 'a figure in playsFor', name ?? null, OWN_SOUND_FIGURES);
  return OWN_SOUND_FIGURES.filter((name) => given.includes(name));
}

/** A complaint for each bound that this measurement cannot give, or that a file would have read from other sound. */
export function refusedBounds(scenario: Scenario, result: LatencyResult, budget: Budget): Complaint[] {
  // That there was no sound for an echo is said below.
  const impossible = unmeasurable({ ...scenario, playsFor: [...(scenario.playsFor ?? []), 'echoDb'] }, budget);
  if (impossible.length > 0) return impossible;
  const isSignal = !scenario.script && METHOD_KEYS.every((key) => !scenario[key]);
  const lacksSound = {
    // A start or a greeting that was timed anyway needed no more.
    firstSoundMs: (isSignal || scenario.turns) && !result.firstSoundMs,
    clippedMs: isSignal,
    recoveryMs: isSignal && !timesRecovery(scenario),
    echoDb: !readsEcho(scenario),
  };
  return OWN_SOUND_FIGURES.filter(
    (name) => hasBound(budget, name) && lacksSound[name] && !isPlayedFor(scenario, name),
  ).map((name) => ({
    keys: budget[name] === undefined ? ['warn', name] : [name],
    text: `was not played for. Add \`playsFor: ['${name}']\` to measure()`,
  }));
}
