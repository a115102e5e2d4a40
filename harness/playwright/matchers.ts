import { expect as base, type ExpectMatcherState, type MatcherReturnType } from '@playwright/test';
import { LatencyError, toProblem } from '../common/errors.js';
import { printable } from '../common/text.js';
import { monotonicMs } from '../common/time.js';
import type { Budget } from '../scenario/budget-schema.js';
import { inlineDocument } from '../scenario/document.js';
import { parseBudget } from '../scenario/load.js';
import type { Scenario } from '../scenario/scenario.js';
import type { Tolerances } from '../scenario/snapshot-schema.js';
import { refuseIfAny } from '../scenario/validate.js';
import { applyBudget } from '../judge/verdict/budget.js';
import { allowedByBudget, isFailedByFault } from '../judge/verdict/faults.js';
import { type LatencyResult, restoredResult } from '../judge/verdict/result.js';
import { describeCheck } from '../judge/verdict/wording.js';
import type { Asked } from './devices/source.js';
import type { Sound, Speaker } from './devices/types.js';
import { refusedBounds } from './plays-for.js';
import { fixtureError } from './test-run.js';

type Listener = (judge: (result: LatencyResult) => LatencyResult) => void;

const measured = new WeakMap<LatencyResult, { scenario: Scenario; listener: Listener }>();

/** Lets the verdict of a matcher reach results.json and the report. */
export function onJudged(result: LatencyResult, scenario: Scenario, listener: Listener): void {
  measured.set(result, { scenario, listener });
}

interface Waiting {
  /** In ms. By default, that of the project's `expect`. */
  timeout?: number;
}

async function hear(
  { isNot, timeout }: ExpectMatcherState,
  received: unknown,
  asked: Pick<Asked, 'name' | 'options' | 'wanted'>,
): Promise<MatcherReturnType> {
  const calledMs = monotonicMs();
  // The runner loads this file too, only to list the tests.
  const { check } = await import('./devices/checks.js');
  const { pass, message } = await check(received, { ...asked, isNot: Boolean(isNot), timeout }, calledMs);
  return { name: asked.name, pass, message: () => printable(message) };
}

/** Playwright's `expect`, with the matchers for measurements, speakers and sounds. */
export const expect = base.extend({
  /** A speaker makes a sound, or a Sound has one. With `.not`, a speaker must make none for the whole timeout. */
  toBeAudible(received: Speaker | Sound, options: Waiting = {}) {
    return hear(this, received, { name: 'toBeAudible', options });
  },
  /** A speaker falls silent for `forMs`, by default 1000. A Sound is silent throughout, or for `forMs`. */
  toBeSilent(received: Speaker | Sound, options: Waiting & { forMs?: number } = {}) {
    return hear(this, received, { name: 'toBeSilent', options });
  },
  /** A copy of a sound or a file came out, through any codec, gain or delay. With `whole`, none of it is missing. */
  toPlay(
    received: Speaker | Sound,
    sound: Sound | string | URL,
    options: Waiting & { times?: number; whole?: boolean } = {},
  ) {
    return hear(this, received, { name: 'toPlay', options, wanted: sound });
  },
  /** These words were said; or, of a list, one of its phrases. */
  toSay(received: Speaker | Sound, words: string | string[], options: Waiting = {}) {
    return hear(this, received, { name: 'toSay', options, wanted: words });
  },
  /** It sounds like the stored snapshot of this name. `--update-snapshots` stores it. */
  async toMatchSound(received: Sound, file: string | string[], tolerances: Tolerances = {}) {
    const { matchSound } = await import('./devices/to-match-sound.js');
    const { pass, message } = await matchSound(received, file, tolerances, Boolean(this.isNot));
    return { name: 'toMatchSound', pass, message: (): string => printable(message) };
  },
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
      if (origin) refuseIfAny(refusedBounds(origin.scenario, received, budget), document, 'SCENARIO_INVALID');
    } catch (error) {
      const refusal = toProblem(error);
      origin?.listener((result) => ({ ...result, status: 'unmeasured', error: refusal }));
      throw fixtureError(refusal);
    }
    const judged = applyBudget({ ...restoredResult(received), checks: [] }, budget);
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
