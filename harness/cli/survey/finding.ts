// What a survey is asked, and what it finds.
import { inlineScenario } from '../../scenario/load.js';
import type { Scenario } from '../../scenario/scenario.js';
import type { PageStep, ScenarioInput } from '../../scenario/schema.js';
import type { CommandWith } from './advice.js';
import type { Kind } from './kinds.js';

export type Keys = ScenarioInput & { page: { url: string; steps: PageStep[] } };

export interface Finding {
  keys: Keys;
  /** What it is, as a sentence. */
  text?: string;
  /** What else it may well be. */
  mayBe?: Kind;
}

export interface Asking {
  tell: (text: string) => void;
  commandWith: CommandWith;
  /** What the user says that it is. */
  kind?: Kind;
}

export const scenarioOf = (keys: Keys, name = 'page'): Scenario => inlineScenario('The flags', { name, ...keys });

export const withSteps = (keys: Keys, steps: PageStep[]): Keys => ({ ...keys, page: { ...keys.page, steps } });
