import { readFileSync } from 'node:fs';
import { aCase, codesOf, expect, fixture, MAIN, test } from '../../support/test.js';

test("an agent's times to answer and to stop are read, each with the same round trip", MAIN, async ({ measure }) => {
  const result = await measure(aCase('agent', { turns: ['What time is it?', { say: 'Stop', interruptAfterMs: 600 }] }));
  const [first, second] = result.runs[0].turns;
  expect([result.error, result.unansweredPercent, codesOf(result).includes('ANSWER_AMBIGUOUS')]).toEqual([
    null,
    0,
    false,
  ]);
  // The two lie in one open stream a moment apart, so they share its round trip but for a slip of a buffer.
  expect(Math.abs(second.responseMs - second.stopMs - 300)).toBeLessThan(25);
  expect(first.responseMs).toBeGreaterThan(500);
  expect(second.atMs - (first.promptMs + first.responseMs)).toBeCloseTo(600, -2.3);
});

test(
  'a key press is timed from its own time stamp, and a note that is put off by 100 ms shows it',
  MAIN,
  async ({ measure, write }) => {
    write('common.js', readFileSync(fixture('cases/common.js')));
    const url = write(
      'at-once.html',
      readFileSync(fixture('cases/keys.html'), 'utf8').replace('currentTime + 0.1', 'currentTime'),
    );
    const result = await measure(
      aCase('keys', { trigger: { press: 'a', times: 6 }, compare: { set: { page: { url } } } }),
    );
    expect(result).toMatchObject({ error: null, lostPercent: 0, endToEndMs: null, triggerMs: { count: 6 } });
    expect(Math.abs(result.comparison.addedMs - 100)).toBeLessThan(25);
    expect(result.clockErrorMs).toBeGreaterThan(0);
  },
);
