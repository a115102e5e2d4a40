import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { clicksOf, codesOf, expect, fixture, readJson, test as base, UNTIMED } from '../../support/test.js';

const test = base.extend({
  /** We cannot make a host busy, so this stands in for Linux's count of stolen time, which runs while `isBusy`. */
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  host: async ({}, use) => {
    const { readFileSync } = fs;
    const host = { isBusy: true };
    let stolenTicks = 0;
    fs.readFileSync = (file, ...options) =>
      file === '/proc/stat'
        ? `cpu  0 0 0 0 0 0 0 ${(stolenTicks += host.isBusy ? 1e6 : 0)} 0 0`
        : readFileSync(file, ...options);
    syncBuiltinESMExports();
    await use(host);
    fs.readFileSync = readFileSync;
    syncBuiltinESMExports();
  },
});

test('a run that the host disturbed is taken again, and left out', UNTIMED, async ({ measure, host }) => {
  const page = { url: fixture('project/app.html'), steps: [{ click: 'button' }] };
  const lines = [];
  const progress = (text) => {
    lines.push(text.split(':')[0]);
    host.isBusy = false;
  };
  const result = await measure({ pipeline: 'page', page, runs: 2, arrival: 'first', trace: 'json' }, { progress });
  expect(lines).toEqual(['taking a run again', 'run 1/2', 'run 2/2']);
  expect(result.status).toBe('passed');
  expect(clicksOf(result)).toHaveLength(12);
  expect(result.internalMs.p50).toBeLessThan(result.endToEndMs.p50);
  expect(readJson(result.dir, 'recording.json').runs.map(({ stolenPercent }) => stolenPercent)).toEqual([0, 0]);
  expect(result.warnings).toContainEqual({ code: 'RUNS_RETAKEN', message: expect.stringContaining('1 run') });
});

test(
  'a host that stays busy ends in a flagged result, on both sides of a comparison',
  UNTIMED,
  async ({ measure, host }) => {
    host.isBusy = true;
    const result = await measure({
      pipeline: 'baseline',
      runs: 1,
      retakeS: 0,
      trace: 'off',
      compare: { set: { output: { delayMs: 10 } } },
    });
    expect(result.status).toBe('passed');
    expect(codesOf(result).filter((code) => ['MACHINE_BUSY', 'RUNS_RETAKEN'].includes(code))).toEqual([
      'MACHINE_BUSY',
      'MACHINE_BUSY',
    ]);
  },
);
