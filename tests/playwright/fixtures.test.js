import path from 'node:path';
import { listenOnLoopback } from '../../harness/pipelines/server.js';
import { cli, expect, fixture, outcomesOf, playwright, readJson, test } from '../support/test.js';

async function freePort() {
  const server = await listenOnLoopback(() => undefined);
  await server.close();
  return new URL(server.origin).port;
}

// The projects import the built package, and any command builds it.
test.beforeAll(() => cli(['--version']));

test("the fixture measures a user's page, with their fixtures, options and server", async ({ dir }) => {
  const env = { AUDIO_LATENCY_REPORTS: dir, PROJECT_OUTPUT: path.join(dir, 'out'), PROJECT_PORT: await freePort() };
  const { all } = await playwright([], { cwd: fixture('project'), env });

  expect(outcomesOf(dir), all).toEqual({
    'app.spec.js › twice': 'passed',
    'app.spec.js › twice › delayed': 'passed',
    'app.spec.js › reopened': 'passed',
    'app.spec.js › over': 'OVER_BUDGET',
    'app.spec.js › untraced': 'TOO_FEW_READINGS',
    'app.spec.js › never started': 'NO_CAPTURE',
  });
  expect(all).toMatch(/3 failed[^]*2 passed/);
  const [before, delayed, reopened] = readJson(dir, 'results.json').scenarios;
  for (const instrument of ['endToEndMs', 'internalMs'])
    expect(Math.abs(delayed[instrument].p50 - before[instrument].p50 - 200)).toBeLessThan(25);
  expect(before.checks).toMatchObject([{ figure: 'internalMs.p50', allowed: 1000, outcome: 'within' }]);
  expect(reopened.runs.map(({ clicks }) => clicks.some(({ internalMs }) => internalMs))).toEqual([true, true, true]);
});

test("the example app's own call goes through the relay", async ({ dir }) => {
  await playwright(['--config', 'scenarios/example-app', '--output', path.join(dir, 'out')], {
    env: { AUDIO_LATENCY_REPORTS: dir },
  });
  const [monitor, call] = readJson(dir, 'results.json').scenarios;
  expect(call.runs[0].relay.forwarded).toBeGreaterThan(100);
  expect(call.endToEndMs.p50).toBeGreaterThan(monitor.endToEndMs.p50);
});
