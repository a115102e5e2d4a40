import type { NonEmpty } from '../../common/lists.js';
import { type Moment, momentOfAct } from '../../input/clock.js';
import type { InputType } from '../../input/page/input.bundle.js';
import { namesOf } from '../../scenario/presets.js';
import type { PageOptions } from '../../scenario/scenario.js';
import type { PageStep } from '../../scenario/schema.js';
import type { Tab } from '../tab.js';
import type { Opening } from '../target.js';

const ACTS = { click: ['pointerup'], press: ['keydown'], fill: ['input'], select: ['input'] } as const satisfies Record<
  string,
  InputType[]
>;

const actOf = (step: PageStep): keyof typeof ACTS | undefined => namesOf(ACTS).find((act) => step[act] !== undefined);

/** It leaves out the value, which may be a password. */
export function labelOf(step: PageStep): string {
  const act = actOf(step);
  return act ? `${act} ${step[act]}` : `wait ${step.wait}`;
}

/** Takes a step in its tab, and gives the moment at which the page got it. */
export function timedStep([sender, receiver]: NonEmpty<Tab>, step: PageStep, timeoutMs: number): Promise<Moment> {
  const tab = (step.tab === 'receiver' && receiver) || sender;
  const act = actOf(step);
  return momentOfAct(
    () => [tab],
    act ? [...ACTS[act]] : [],
    () => tab.step(step, timeoutMs),
  );
}

/** Loads the pages and takes the steps. The recording begins before the last of all that which acts. */
export async function loadAndStep(
  tabs: NonEmpty<Tab>,
  load: () => Promise<unknown>,
  { steps = [], timeoutMs }: Pick<PageOptions, 'steps' | 'timeoutMs'>,
  opening: Opening,
): Promise<void> {
  const last = steps.findLast(actOf);
  await (last ? load() : opening.lastStep('load', () => momentOfAct(() => tabs, [], load)));
  for (const [i, step] of steps.entries()) {
    if (i === steps.findLastIndex(actOf)) await opening.lastStep(labelOf(step), () => timedStep(tabs, step, timeoutMs));
    else await ((step.tab === 'receiver' && tabs[1]) || tabs[0]).step(step, timeoutMs);
  }
}
