import type { Complain } from './coerce.js';
import type { KeyPath } from './document.js';
import { hasDebuggingPort, methodKeyOf } from './scenario.js';
import type { DuringStep, ScenarioInput } from './schema.js';

const ACTIONS = ['click', 'fill', 'select', 'press', 'hold', 'release', 'wait'] as const;
const CONDITIONS = ['visibility', 'unplug', 'plug'] as const;
/** A mute is given half a second, and then the silence must last long enough to be heard. */
const LEAST_SILENCE_MS = 1000;

export function checkStep(
  step: Partial<Omit<DuringStep, 'expect'>>,
  keys: KeyPath,
  hasReceiver: boolean,
  complain: Complain,
): void {
  const actions = keys[0] === 'during' ? [...ACTIONS, ...CONDITIONS] : ACTIONS;
  if ([...actions, 'do' as const].filter((action) => step[action] !== undefined).length !== 1) {
    complain(keys, `must have exactly one of ${actions.join(', ')}`);
  } else if (((step.fill ?? step.select) === undefined) !== (step.value === undefined)) {
    complain([...keys, 'value'], 'goes with fill and select, and only with them');
  }
  if (step.tab === 'receiver' && !hasReceiver) complain([...keys, 'tab'], 'needs "page.receiver"');
}

export function checkSteps(
  page: NonNullable<ScenarioInput['page']>,
  endpoints: number | undefined,
  complain: Complain,
): void {
  const hasReceiver = Boolean(page.receiver) || endpoints === 2;
  if (page.receiver?.storageState && endpoints !== 2)
    complain(['page', 'receiver', 'storageState'], 'needs "endpoints: 2": two tabs share their storage');
  page.steps?.forEach((step, i) => checkStep(step, ['page', 'steps', i], hasReceiver, complain));
  page.receiver?.steps?.forEach((step, i) => checkStep(step, ['page', 'receiver', 'steps', i], hasReceiver, complain));
}

/** Refuses steps that a real user could not take, such as a click in a hidden tab. */
function checkConditions({ during = [], endpoints, room }: ScenarioInput, complain: Complain): void {
  const ordered = during.toSorted((a, b) => a.atMs - b.atMs);
  during.forEach((step, i) => {
    const { click, fill, select, unplug, plug, tab = 'sender' } = step;
    const earlier = ordered.slice(0, ordered.indexOf(step));
    const inTab = earlier.filter((each) => (each.tab ?? 'sender') === tab);
    if ((click ?? fill ?? select) && inTab.findLast(({ visibility }) => visibility)?.visibility === 'hidden')
      complain(['during', i], 'acts on a tab that is hidden. Add a step with "visibility: visible" before it');
    const count = (key: 'plug' | 'unplug'): number =>
      (endpoints === 2 ? inTab : earlier).filter((each) => each[key] === unplug).length;
    if (unplug && count('unplug') > count('plug'))
      complain(['during', i, 'unplug'], `has no ${unplug} left to take away`);
    if ((unplug ?? plug) === 'speaker' && room?.leakDb !== undefined)
      complain(['during', i], 'cannot change the speaker that "room.leakDb" listens to. Remove one');
  });
}

export function checkDuring(input: ScenarioInput, complain: Complain): void {
  checkConditions(input, complain);
  const { during = [], pipeline, command = [], page, endpoints, durationS = Infinity } = input;
  if (during.length > 0 && pipeline !== 'page' && !hasDebuggingPort(command))
    complain(['during'], 'needs a page to act on: the page pipeline, or a command with a debugging port');
  const ownSound = input.plays ? undefined : methodKeyOf(input);
  during.forEach((step, i) => {
    // A test's own pages are not known here.
    checkStep(step, ['during', i], Boolean(page?.receiver) || endpoints === 2 || !page?.url, complain);
    if (step.atMs >= 1000 * durationS)
      complain(['during', i, 'atMs'], `is past the end of the run, which "durationS" sets at ${durationS} s`);
    if (step.expect && ownSound)
      complain(['during', i, 'expect'], `needs a signal or "plays", and cannot go with "${ownSound}"`);
    const endMs = Math.min(
      1000 * durationS,
      ...during.flatMap(({ atMs, expect }) => (expect === 'sound' && atMs >= step.atMs ? atMs : [])),
    );
    if (step.expect === 'silence' && step.atMs < endMs && endMs - step.atMs < LEAST_SILENCE_MS)
      complain(
        ['during', i, 'expect'],
        `needs ${LEAST_SILENCE_MS} ms of silence after it, and has ${endMs - step.atMs}`,
      );
  });
}
