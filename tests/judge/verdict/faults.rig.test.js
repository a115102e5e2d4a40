// A broken app fails in each of the three ways in. The scoreboard has the ways to break.
import { aPage } from '../../support/pages.js';
import { NO_SIGNAL } from '../../support/signals.js';
import { cli, expect, linkProject, MAIN, readJson, test, UNTIMED } from '../../support/test.js';

test('a page that hums fails, with no budget and no signal', MAIN, async ({ measure, dir, write }) => {
  const keys = { signal: { ...NO_SIGNAL, clicks: 3 }, arrival: 'first' };
  const result = await measure(aPage({ dir, write }, 'line?fault=hum', keys));
  expect(readJson(result.dir, 'recording.json')).toMatchObject({ method: 'clicks', parts: ['speech'] });
  expect(result).toMatchObject({
    status: 'failed',
    endToEndMs: { count: 3 },
    error: { code: 'ADDED_SOUND', message: expect.stringMatching(/a hum near [57]0 Hz, about \d+ dB under/) },
  });
});

test('in the fixture, a fault fails unless `allow` or a budget takes its place', UNTIMED, async ({ dir, write }) => {
  const { test: playwright, reports } = linkProject(dir);
  aPage({ dir, write }, 'line');
  write(
    'latency.spec.mjs',
    `import { expect, test } from 'playwright-audio-latency';
    const clicks = { signal: { source: 'click', clicks: 3 }, arrival: 'first', trace: 'off' };
    test.beforeEach(async ({ page, audioLatency }) => {
      await page.goto(await audioLatency.serve('.') + 'line.html?gainDb=-30');
      await page.click('#go');
    });
    test('bare', ({ audioLatency }) => audioLatency.measure(clicks));
    test('excused', async ({ audioLatency }) => {
      await audioLatency.measure({ ...clicks, name: 'allowed', allow: ['TOO_QUIET'] });
      const result = await audioLatency.measure({ ...clicks, name: 'budgeted' });
      expect(result).toMeetLatencyBudget({ levelDb: { min: -40 } });
    });`,
  );
  const { all } = await playwright();
  expect(all).toMatch(/TOO_QUIET[^]*allow: \['TOO_QUIET'\][^]*1 failed[^]*1 passed/);
  expect(readJson(reports, 'results.json').scenarios.map(({ status }) => status)).toEqual([
    'failed',
    'passed',
    'passed',
  ]);
});

test('`measure` fails on a fault, and still gives its figures', UNTIMED, async ({ dir, write }) => {
  aPage({ dir, write }, 'line');
  const { exitCode, all } = await cli(['measure', 'line.html?fault=overdriven', '--runs', '1'], { cwd: dir });
  expect(exitCode).toBe(1);
  expect(all).toMatch(/End to end +\d+ ms[^]*DISTORTED[^]*--allow\s+DISTORTED/);
});
