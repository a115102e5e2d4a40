import fc from 'fast-check';
import { FIGURE_NAMES, FIGURES, isFloor } from '../../../harness/scenario/figures.js';
import { summarize } from '../../../harness/judge/readings/summary.js';
import { BUDGET_PRESETS } from '../../../harness/scenario/presets.js';
import { resolveBudget } from '../../../harness/scenario/resolve.js';
import { applyBudget } from '../../../harness/judge/verdict/budget.js';
import { resultWith } from '../../support/results.js';
import { codesOf, expect, test } from '../../support/test.js';

const steady = resultWith([[70, 70, 70, 70, 70, 70]]);

test('a result fails exactly when a figure is above its ceiling', () => {
  const readings = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 3, maxLength: 40 });
  fc.assert(
    fc.property(readings, fc.nat(200), (values, max) => {
      expect(applyBudget(resultWith([values]), { endToEndMs: { max } }).status).toBe(
        values.some((ms) => ms > max) ? 'failed' : 'passed',
      );
    }),
  );
});

test('the warn level only warns, and a thin percentile is flagged', () => {
  const judged = applyBudget(steady, { endToEndMs: { p99: 100 }, warn: { endToEndMs: { p50: 60 } } });
  expect(judged.status).toBe('passed');
  expect(codesOf(judged)).toEqual(['FEW_READINGS', 'BUDGET_WARNING']);
});

test('a figure with two bounds is flagged once', () => {
  expect(codesOf(applyBudget(steady, resolveBudget({ preset: 'conversation' })))).toEqual(['FEW_READINGS']);
});

test('a ceiling on what was not measured is never a pass', () => {
  for (const budget of [{ internalMs: { p50: 1e6 } }, { glitches: 9 }, { driftMsPerMinute: 9 }, { addedMs: 9 }]) {
    expect(applyBudget(steady, budget)).toMatchObject({ status: 'unmeasured', error: { code: 'TOO_FEW_READINGS' } });
  }
  expect(applyBudget(resultWith([[70, null, null, null, null, null]]), { endToEndMs: { p50: 100 } }).status).toBe(
    'unmeasured',
  );
});

test('every figure, and every statistic of it, has a value that fails and one that passes', () => {
  const run = [10, 20, 30, 40, 50];
  const summary = summarize(run);
  const result = {
    ...resultWith([run]),
    ...Object.fromEntries(FIGURE_NAMES.map((name) => [name, FIGURES[name].shape === 'summary' ? summary : 0.5])),
    driftMsPerMinute: -0.5,
    steps: [{}],
    comparison: { addedMs: 0.5, interval: { low: 0.5, high: 0.5 } },
  };
  for (const name of FIGURE_NAMES) {
    const statuses = (...bounds) =>
      bounds.map((bound) => applyBudget(result, { unansweredPercent: 1, [name]: bound }).status);
    const cases =
      FIGURES[name].shape === 'summary'
        ? Object.keys(summary).flatMap((key) =>
            key === 'count'
              ? []
              : [
                  statuses(
                    { [key]: summary[key] + (isFloor(`${name}.${key}`) ? 0.01 : -0.01) },
                    { [key]: summary[key] },
                  ),
                ],
          )
        : [FIGURES[name].worse === 'lower' ? statuses({ min: 0.6 }, { min: 0.5 }) : statuses(0.4, 1)];
    for (const outcome of cases) expect(outcome, name).toEqual(['failed', 'passed']);
    const bound = FIGURES[name].shape === 'summary' ? { max: 1e6 } : FIGURES[name].worse === 'lower' ? { min: 0 } : 100;
    expect(applyBudget({ ...result, [name]: null, comparison: null }, { [name]: bound }).status, name).toBe(
      'unmeasured',
    );
  }
});

test('each preset can fail', () => {
  for (const preset of Object.keys(BUDGET_PRESETS)) {
    const statusAt = (ms) =>
      applyBudget(
        { ...resultWith([[ms, ms, ms]]), jitterMs: 0, lipSyncMs: summarize([ms, ms, ms]) },
        resolveBudget({ preset }),
      ).status;
    expect([500, 10].map(statusAt)).toEqual(['failed', 'passed']);
  }
});
