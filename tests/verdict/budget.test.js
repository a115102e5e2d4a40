import fc from 'fast-check';
import { resolveScenario } from '../../harness/scenario/resolve.js';
import { baselineFile, baselineWarnings, readBaseline, writeBaseline } from '../../harness/verdict/baseline.js';
import { applyBudget } from '../../harness/verdict/budget.js';
import { resultWith } from '../support/results.js';
import { codesOf, errorOf, expect, test } from '../support/test.js';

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

test('jitter, drift either way, steps and glitches have ceilings', () => {
  const rough = { ...steady, jitterMs: 2, driftMsPerMinute: -2, steps: [{}, {}], glitches: 2 };
  for (const key of ['jitterMs', 'driftMsPerMinute', 'steps', 'glitches']) {
    expect([1, 2].map((allowed) => applyBudget(rough, { [key]: allowed }).status)).toEqual(['failed', 'passed']);
  }
});

test('a ceiling on what was not measured is never a pass', () => {
  for (const budget of [{ internalMs: { p50: 1e6 } }, { glitches: 9 }, { driftMsPerMinute: 9 }, { addedMs: 9 }]) {
    expect(applyBudget(steady, budget)).toMatchObject({ status: 'unmeasured', error: { code: 'TOO_FEW_READINGS' } });
  }
  expect(applyBudget(resultWith([[70, null, null, null, null, null]]), { endToEndMs: { p50: 100 } }).status).toBe(
    'unmeasured',
  );
});

test('a baseline from another browser, machine or definition is flagged', async ({ dir, write }) => {
  const environment = { browser: '156', cpu: 'one', cores: 2, os: 'Linux' };
  const scenario = resolveScenario({ pipeline: 'baseline' }, 'a');
  writeBaseline(baselineFile(dir, 'a'), scenario, environment, [1, 2]);
  const flags = (now, where) =>
    codesOf({ warnings: baselineWarnings(readBaseline(baselineFile(dir, 'a')), now, where) });
  expect(flags({ ...scenario, budget: { lostPercent: 1 }, runs: 9 }, environment)).toEqual([]);
  expect(flags(scenario, { ...environment, browser: '157', cores: 4 })).toEqual([
    'BASELINE_OTHER_BROWSER',
    'BASELINE_OTHER_MACHINE',
  ]);
  expect(flags(resolveScenario({ pipeline: 'baseline', output: { delayMs: 2 } }, 'a'), environment)).toEqual([
    'BASELINE_OTHER_DEFINITION',
  ]);
  expect((await errorOf(() => readBaseline(write('cut.json', '{"formatV')))).code).toBe('BASELINE_INVALID');
  expect((await errorOf(() => readBaseline(write('new.json', { formatVersion: 2 })))).message).toMatch(/Upgrade/);
});
