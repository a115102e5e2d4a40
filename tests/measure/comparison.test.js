import path from 'node:path';
import { judgeRecording, runMediansOf } from '../../harness/verdict/judge.js';
import { codesOf, expect, readJson, test } from '../support/test.js';

const small = { pipeline: 'baseline', browser: { bufferFrames: 256 }, signal: { clicks: 3 } };

test('two scenarios take turns, and the added latency has a budget', async ({ measure, write }) => {
  write('_plain.json', small);
  const order = [];
  const result = await measure(
    { ...small, runs: 24, output: { delayMs: 30 }, compare: { with: '_plain.json' }, budget: { addedMs: 10 } },
    { progress: (text) => order.push(...(/^(run|reference(?= run))/.exec(text)?.slice(1) ?? [])) },
  );
  expect(order.slice(0, 4)).toEqual(['run', 'reference', 'reference', 'run']);
  expect(result).toMatchObject({
    status: 'failed',
    error: { code: 'OVER_BUDGET' },
    comparison: { verdict: 'slower', against: '_plain' },
  });
  expect(Math.abs(result.comparison.addedMs - 30)).toBeLessThan(6);
  expect((await judgeRecording(result.dir, { addedMs: 60 })).status).toBe('passed');
});

test('a stored baseline shows a regression and an improvement', async ({ measure, dir }) => {
  const file = path.join(dir, 'baseline.json');
  const against = (delayMs, update = false) =>
    measure({ ...small, output: { delayMs }, regression: { maxRuns: 12 } }, { baseline: { file, update } });
  expect((await against(20)).error.code).toBe('BASELINE_MISSING');
  const stored = await against(20, true);
  expect(stored.runs).toHaveLength(12);
  // A run that lost every click has no median to store.
  expect(readJson(file).runMediansMs).toEqual(runMediansOf(stored));

  const slower = await against(40);
  expect(slower).toMatchObject({ status: 'failed', error: { code: 'REGRESSED' }, regression: { verdict: 'slower' } });
  expect(codesOf(slower)).toContain('BASELINE_OTHER_DEFINITION');
  expect(await against(0)).toMatchObject({ status: 'passed', regression: { verdict: 'faster' } });
});
