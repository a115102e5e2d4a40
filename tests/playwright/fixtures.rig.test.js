import path from 'node:path';
import { judgeRecording } from '../../harness/judge/verdict/judge.js';
import { freePort } from '../support/agent-server.js';
import {
  cli,
  clicksOf,
  codesOf,
  expect,
  fixture,
  linkProject,
  outcomesOf,
  playwright,
  QUICK,
  readJson,
  ROOT,
  test,
  UNTIMED,
} from '../support/test.js';

// The projects import the built package, and any command builds it.
test.beforeAll(() => cli(['--version']));

test("the fixture measures a user's page, with their fixtures, options and server", async ({ dir }) => {
  const env = {
    AUDIO_LATENCY_REPORTS: dir,
    PROJECT_OUTPUT: path.join(dir, 'out'),
    PROJECT_PORT: `${await freePort()}`,
  };
  const { all } = await playwright([], { cwd: fixture('project'), env });

  expect(outcomesOf(dir), all).toEqual({
    'app.spec.js › twice': 'passed',
    'app.spec.js › twice › again': 'passed',
    'app.spec.js › twice › delayed': 'passed',
    'app.spec.js › twice › traced': 'passed',
    'app.spec.js › reopened': 'passed',
    'app.spec.js › after a trace of its own': 'passed',
    'app.spec.js › failing': 'OVER_BUDGET',
    'app.spec.js › failing › untraced': 'SCENARIO_INVALID',
    'app.spec.js › failing › never started': 'NO_CAPTURE',
  });
  expect(all).toMatch(/1 failed[^]*4 passed/);
  for (const code of ['OVER_BUDGET', 'SCENARIO_INVALID', 'NO_CAPTURE'])
    expect(all).toMatch(new RegExp(`Error.*${code}`));
  const [before, again, delayed, traced, reopened, afterOwn] = readJson(dir, 'results.json').scenarios;
  // A stream may slip at any time, so the clicks nearest to the change show it best.
  const lagsMs = (result) => clicksOf(result).flatMap(({ endToEndMs }) => endToEndMs ?? []);
  expect(Math.abs(lagsMs(delayed)[0] - lagsMs(again).at(-1) - 200)).toBeLessThan(25);
  expect(traced.internalMs.min).toBeGreaterThan(200);
  expect(traced.internalMs.p50).toBeLessThan(traced.endToEndMs.p50);
  const isFlagged = (result) => codesOf(result).includes('TRACE_RESTARTED');
  expect([before, traced, reopened, afterOwn].map(isFlagged)).toEqual([false, true, false, true]);
  // A trace that began after the streams did would not hold their opening.
  expect(before.settings.map(({ key }) => key)).toContain('browser.inputBufferFrames');
  expect(before.checks).toMatchObject([{ figure: 'internalMs.p50', allowed: 1000, outcome: 'within' }]);
  expect(reopened.runs.map(({ clicks }) => clicks.some(({ internalMs }) => internalMs))).toEqual([true, true]);
});

test(
  'with no `reopen`, the fixture says what it could not show of a link, and that it held one',
  UNTIMED,
  async ({ dir, write }) => {
    const project = linkProject(dir);
    write(
      'agent.spec.mjs',
      `import { test } from 'playwright-audio-latency';
    import { startAgentServer } from ${JSON.stringify(path.join(ROOT, 'scenarios/example-agent/server.js'))};
    test('agent', async ({ page, audioLatency }) => {
      const server = await startAgentServer();
      await audioLatency.routeCalls({ delayMs: 20 });
      await page.goto(server.url);
      await page.click('button');
      for (const name of ['first', 'second']) await audioLatency.measure({ name, turns: [{ say: 'Hello there' }], runs: 1 });
      server.close();
    });`,
    );
    const { all } = await project.test(['agent.spec']);
    const [first, second] = readJson(project.reports, 'results.json').scenarios.map(codesOf);
    expect([first.includes('LINK_UNPROVEN'), first.includes('LINK_HELD'), second.includes('LINK_HELD')], all).toEqual([
      true,
      false,
      true,
    ]);
  },
);

test(
  'the fixture grants no gesture, plays speech to the open page, and has only one receiver',
  UNTIMED,
  async ({ dir, write }) => {
    const project = linkProject(dir);
    write(
      'defaults.spec.mjs',
      `import { expect, test } from 'playwright-audio-latency';
    test('defaults', async ({ page, audioLatency }) => {
      await page.goto((await audioLatency.serve(${JSON.stringify(fixture('cases'))})) + 'line.html');
      await page.locator('#go').waitFor();
      expect(await page.evaluate(() => navigator.userActivation.hasBeenActive)).toBe(false);
      expect(await page.evaluate(() => new Audio().play().catch(({ name }) => name))).toBe('NotAllowedError');
      await page.click('#go');
      await audioLatency.measure({ signal: { clicks: 3 }, arrival: 'first', trace: { format: 'off' } });

      const [first, second] = await Promise.allSettled([audioLatency.openReceiver(), audioLatency.openReceiver()]);
      expect([first.status, second.reason.code]).toEqual(['fulfilled', 'SCENARIO_INVALID']);
      expect(second.reason.message).toContain('openReceiver() was called twice');
    });`,
    );
    const { all, exitCode } = await project.test(['defaults.spec']);
    expect(exitCode, all).toBe(0);
    const [{ recording, endToEndMs }] = readJson(project.reports, 'results.json').scenarios;
    expect(endToEndMs.count).toBeLessThanOrEqual(3);
    const speech = await judgeRecording(path.join(project.reports, recording, 'speech'));
    expect(speech.intelligibility).toBeGreaterThan(0.8);
  },
);

test('a browser that ends as it starts is named', async ({ measure }) => {
  expect((await measure({ ...QUICK, browser: { executable: '/bin/false' } })).error.code).toBe('BROWSER_LAUNCH_FAILED');
});
