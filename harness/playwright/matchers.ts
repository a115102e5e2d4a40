import { expect as base } from '@playwright/test';
import { LatencyError, toProblem } from '../common/errors.js';
import { printable } from '../common/text.js';
import type { Budget } from '../scenario/budget-schema.js';
import { inlineDocument } from '../scenario/document.js';
import { parseBudget } from '../scenario/load.js';
import { unmeasurable } from '../scenario/measurable.js';
import type { Scenario } from '../scenario/scenario.js';
import { refuseIfAny } from '../scenario/validate.js';
import { applyBudget } from '../verdict/budget.js';
import { allowedByBudget, isFailedByFault } from '../verdict/faults.js';
import type { LatencyResult } from '../verdict/result.js';
import { describeCheck } from '../verdict/wording.js';
import { fixtureError } from './test-run.js';

type Listener = (judge: (result: LatencyResult) => LatencyResult) => void;

const measured = new WeakMap<LatencyResult, { scenario: Scenario; listener: Listener }>();

/** Lets the verdict of a matcher reach results.json and the report. */
export function onJudged(result: LatencyResult, scenario: Scenario, listener: Listener): void {
  measured.set(result, { scenario, listener });
}

/** Playwright's `expect`, with `toMeetLatencyBudget`. */
export const expect = base.extend({
  /** Takes the `budget` of a scenario file, or a preset's name. A fault, or what could not be measured, fails with `.not` too. */
  toMeetLatencyBudget(received: LatencyResult, given: Budget | NonNullable<Budget['preset']>) {
    const name = 'toMeetLatencyBudget';
    if (!Array.isArray(received?.checks)) {
      throw new LatencyError(
        'SCENARIO_INVALID',
        `${name}() was not given a measurement.`,
        'Pass it what `await audioLatency.measure()` gives.',
      );
    }
    const document = inlineDocument(`${name}()`, given);
    const [budget, origin] = [parseBudget(document), measured.get(received)];
    try {
      if (origin) refuseIfAny(unmeasurable(origin.scenario, budget), document, 'SCENARIO_INVALID');
    } catch (error) {
      const refusal = toProblem(error);
      origin?.listener((result) => ({ ...result, status: 'unmeasured', error: refusal }));
      throw fixtureError(refusal);
    }
    const judged = applyBudget({ ...received, checks: [] }, budget);
    if (judged.checks.length === 0) {
      throw new LatencyError(
        'SCENARIO_INVALID',
        `${name}() was given an empty budget, which nothing could fail.`,
        'Give a ceiling, such as { endToEndMs: { p95: 150 } }.',
      );
    }
    const failsAnyway = judged.status === 'unmeasured' || isFailedByFault(judged);
    // Being over a budget is what `.not` asks for, so there the budget only takes the place of its faults.
    origin?.listener((result) =>
      this.isNot && !failsAnyway
        ? applyBudget({ ...result, faults: allowedByBudget(result, budget) }, {})
        : applyBudget(result, budget),
    );

    const headline = judged.error
      ? fixtureError(judged.error).message
      : 'Expected the latency not to meet its budget, but it does.';
    const lines = judged.checks.map(
      (check) => `  ${check.outcome.padEnd(6)} ${describeCheck(check)}${check.level === 'warn' ? ' (warns)' : ''}`,
    );
    return {
      name,
      pass: failsAnyway ? this.isNot : judged.status === 'passed',
      message: (): string => printable([headline, '', received.name, ...lines].join('\n')),
    };
  },
});
