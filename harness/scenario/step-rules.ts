import type { Complain } from './coerce.js';
import type { KeyPath } from './document.js';
import { hasDebuggingPort } from './scenario.js';
import type { PageStep, ScenarioInput } from './schema.js';

const ACTIONS = ['click', 'fill', 'select', 'press', 'hold', 'release', 'wait'] as const;
/** A mute is given half a second, and then the silence must last long enough to be heard. */
const LEAST_SILENCE_MS = 1000;

function checkStep(step: PageStep, keys: KeyPath, hasReceiver: boolean, complain: Complain): void {
  if (ACTIONS.filter((action) => step[action] !== undefined).length !== 1) {
    complain(keys, `must have exactly one of ${ACTIONS.join(', ')}`);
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
  page.steps?.forEach((step, i) => checkStep(step, ['page', 'steps', i], hasReceiver, complain));
  page.receiver?.steps?.forEach((step, i) => checkStep(step, ['page', 'receiver', 'steps', i], hasReceiver, complain));
}

export function checkDuring(input: ScenarioInput, complain: Complain): void {
  const { during = [], pipeline, command = [], page, endpoints, durationS = Infinity } = input;
  if (during.length > 0 && pipeline !== 'page' && !hasDebuggingPort(command))
    complain(['during'], 'needs a page to act on: the page pipeline, or a command with a debugging port');
  const ownSound = (['turns', 'trigger', 'plays'] as const).find((key) => input[key]);
  during.forEach((step, i) => {
    // A test's own pages are not known here.
    checkStep(step, ['during', i], Boolean(page?.receiver) || endpoints === 2 || !page?.url, complain);
    if (step.atMs >= 1000 * durationS)
      complain(['during', i, 'atMs'], `is past the end of the run, which "durationS" sets at ${durationS} s`);
    if (step.expect && ownSound) complain(['during', i, 'expect'], `needs a signal, and cannot go with "${ownSound}"`);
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
