import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { expect, test } from '../../support/test.js';

const small = { pipeline: 'baseline', browser: { bufferFrames: 256 }, signal: { clicks: 3 }, trace: 'off' };

test('two scenarios take turns, and the added latency has a budget', async ({ measure, write }) => {
  write('_plain.json', small);
  const order = [];
  const result = await measure(
    {
      ...small,
      runs: 4,
      output: { delayMs: 200 },
      compare: { with: '_plain.json', maxRuns: 4 },
      budget: { addedMs: 100 },
    },
    { progress: (text) => order.push(...(/^(run|reference(?= run))/.exec(text)?.slice(1) ?? [])) },
  );
  expect(order.slice(0, 4)).toEqual(['run', 'reference', 'reference', 'run']);
  expect(result).toMatchObject({
    status: 'failed',
    error: { code: 'OVER_BUDGET' },
    comparison: { verdict: 'slower', against: '_plain' },
  });
  // Openings differ by a few buffers, so the exact figures are the benchmark's.
  expect(Math.abs(result.comparison.addedMs - 200)).toBeLessThan(30);
  expect((await judgeRecording(result.dir, { addedMs: 300 })).status).toBe('passed');
});
