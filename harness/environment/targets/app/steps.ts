import { firstLine, LatencyError } from '../../../common/errors.js';
import type { NonEmpty } from '../../../common/lists.js';
import { type Moment, momentOfAct } from '../../input/clock.js';
import type { InputType } from '../../input/page/input.bundle.js';
import { namesOf } from '../../../scenario/presets.js';
import type { PageOptions } from '../../../scenario/scenario.js';
import type { DuringStep, PageStep } from '../../../scenario/schema.js';
import { stepFailed } from '../browser.js';
import type { Tab } from '../tab.js';
import type { Opening } from '../target.js';

/** The event that each action is timed by. */
const ACTS = {
  click: ['pointerup'],
  press: ['keydown'],
  hold: ['keydown', 'pointerdown'],
  release: ['keyup', 'pointerup'],
  fill: ['input'],
  select: ['input'],
} satisfies Record<string, InputType[]>;

export const actOf = (step: PageStep): keyof typeof ACTS | undefined =>
  namesOf(ACTS).find((act) => step[act] !== undefined);

/** It leaves out the value, which may be a password. */
export function labelOf(step: Partial<DuringStep>): string {
  const act = actOf(step) ?? (['visibility', 'unplug', 'plug'] as const).find((key) => step[key]) ?? 'wait';
  return step.do ? 'a function' : `${act} ${step[act]}`;
}

/** The sender's tab, then the receiver's. */
type Tabs = (Tab | undefined)[];

export function tabFor(tabs: Tabs, step: PageStep): Tab {
  const tab = tabs[step.tab === 'receiver' ? 1 : 0];
  if (!tab) throw stepFailed(step, `there is no ${step.tab ?? 'open'} tab`);
  return tab;
}

/** Takes a step in its tab, and gives the moment at which the page got it. */
export function timedStep(tabs: Tabs, step: PageStep, timeoutMs: number): Promise<Moment> {
  const [tab, act] = [tabFor(tabs, step), actOf(step)];
  return momentOfAct(
    () => [tab],
    act ? ACTS[act] : [],
    () => tab.step(step, timeoutMs),
  );
}

/** Calls a test's own function, and gives the moment of its last input. */
export function timedCall(
  name: string,
  tabs: () => Tab[],
  act: () => Promise<unknown>,
  remedy?: string,
): Promise<Moment> {
  return momentOfAct(tabs, ['pointerup', 'keydown', 'input'], act).catch((error: unknown) => {
    throw error instanceof LatencyError
      ? error
      : new LatencyError('PAGE_FAILED', `${name} failed: ${firstLine(error)}.`, remedy);
  });
}

/** Loads the pages and takes the steps. The recording begins before the last of all that which acts. */
export async function loadAndStep(
  tabs: NonEmpty<Tab>,
  load: () => Promise<unknown>,
  { steps = [], timeoutMs }: Pick<PageOptions, 'steps' | 'timeoutMs'>,
  opening: Opening,
): Promise<void> {
  const last = steps.findLastIndex(actOf);
  await (last >= 0 ? load() : opening.lastStep('load', () => momentOfAct(() => tabs, [], load)));
  for (const [i, step] of steps.entries()) {
    if (i === last) await opening.lastStep(labelOf(step), () => timedStep(tabs, step, timeoutMs));
    else await tabFor(tabs, step).step(step, timeoutMs);
  }
}
