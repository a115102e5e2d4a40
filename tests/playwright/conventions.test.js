import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { recordingWarnings } from '../../harness/playwright/test-run.js';
import { featuresIn } from '../../harness/environment/targets/chromium/launch-log.js';
import { setHidden, withholdGestures } from '../../harness/environment/targets/chromium/own-connection.js';
import { resultsOf, resultWith } from '../support/results.js';
import {
  cli,
  errorOf,
  expect,
  linkProject,
  LINUX,
  outcomesOf,
  QUICK,
  readJson,
  ROOT,
  run,
  test,
} from '../support/test.js';

/** With this, a scenario gets as far as looking for its browser. */
const NO_BROWSER = { AUDIO_LATENCY_BROWSER: 'no-such-browser' };

test('no scenario at all is an error', async ({ write, dir, runScenarios }) => {
  write('scenarios/notes.txt', '');
  expect((await runScenarios()).exitCode).toBe(1);
  expect(Object.values(outcomesOf(path.join(dir, 'reports')))).toEqual(['NO_SCENARIOS']);
});

test('a missing tool is named, and is not installed', LINUX, async ({ write, dir, runScenarios }) => {
  write('scenarios/one.json', QUICK);
  const { all } = await runScenarios([], { PATH: dir, AUDIO_LATENCY_BROWSER: process.execPath });
  expect(all).toMatch(/TOOL_MISSING.*pulseaudio.*audio-latency setup/);
});

test("each cell is a test at its scenario's file, which --grep chooses and --shard splits", async ({ dir, write }) => {
  write('scenarios/sweep.yaml', 'pipeline: codec\nmatrix: { codec.frameMs: [10, 20, 40, 60] }');
  const project = linkProject(dir);
  const listed = async (...args) =>
    (await project.test(['--list', ...args])).stdout.match(/scenarios[\\/]sweep\.yaml:1:1 › .*/g);
  expect(await listed('--shard=2/2')).toEqual(
    [40, 60].map((ms) => expect.stringContaining(`sweep codec.frameMs=${ms}`)),
  );
  expect(await listed('--grep', 'frameMs=20')).toHaveLength(1);
});

test('a skipped scenario has no entry, and a remote browser is refused', async ({ dir, write }) => {
  write('scenarios/one.json', QUICK);
  const project = linkProject(
    dir,
    "projects: [{ name: 'a', grep: /one/, testMatch: 'skips.*' }, { name: 'b', testMatch: 'latency.*', use: { connectOptions: { wsEndpoint: 'ws://127.0.0.1:1' } } }]",
  );
  write(
    'skips.spec.mjs',
    "import { test } from '@playwright/test';\nimport { declareScenarios } from 'playwright-audio-latency';\ntest.skip();\ndeclareScenarios();",
  );
  const { all } = await project.test();
  expect(outcomesOf(project.reports), all).toEqual({ 'one [b]': 'BROWSER_UNSUPPORTED' });
  expect(all).toMatch(/connectOptions[^]*SKIPPED: .*one \[a\]/);
});

test("a scenario runs in its project's browser, and so is refused what that lacks", LINUX, async ({ dir, write }) => {
  write('scenarios/one.json', { ...QUICK, browser: { bufferFrames: 256 } });
  const project = linkProject(dir, "use: { browserName: 'firefox' }");
  expect((await project.test([], NO_BROWSER)).all).toMatch(/BROWSER_UNSUPPORTED.*firefox/);
});

test('merge-reports leaves the reports folder as it is', async ({ dir, write }) => {
  write('scenarios/one.json', QUICK);
  const project = linkProject(dir);
  await project.test(['--reporter=blob,playwright-audio-latency/reporter'], NO_BROWSER);
  const bus = write('reports/recordings/one/bus.wav', 'sound');
  const before = readJson(project.reports, 'results.json');
  const merged = await run(
    process.execPath,
    [
      path.join(ROOT, 'node_modules/@playwright/test/cli.js'),
      'merge-reports',
      '-c',
      'playwright.config.mjs',
      'blob-report',
    ],
    { cwd: dir },
  );
  expect(merged.all).toContain('audio-latency merge');
  expect([readJson(project.reports, 'results.json'), existsSync(bus)]).toEqual([before, true]);
});

test('a shard that died in globalSetup fails the merge', async ({ dir, write }) => {
  write('scenarios/one.json', QUICK);
  write('setup.mjs', "export default () => { throw new Error('no database'); };");
  await linkProject(dir, "globalSetup: './setup.mjs'").test(['--shard=2/2'], {
    AUDIO_LATENCY_REPORTS: path.join(dir, 'shards/2'),
  });
  write(
    'shards/1/results.json',
    resultsOf([resultWith([[50]])], { shard: { current: 1, total: 2 }, status: 'passed' }),
  );
  expect(await cli(['merge', 'shards'], { cwd: dir })).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/^SHARD_FAILED: Shard 2\/2 failed/),
  });
});

const filesIn = (dir) =>
  readdirSync(dir, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => [name, readFileSync(path.join(parentPath, name), 'utf8')]);

test('a run with no test changes nothing, and one that measures nothing adds no history', async ({ dir, write }) => {
  write('scenarios/one.json', QUICK);
  write('other.spec.mjs', "import { test } from '@playwright/test';\ntest('log in', () => {});");
  const project = linkProject(dir);
  await project.test(['latency'], NO_BROWSER);
  const before = filesIn(project.reports);
  for (const args of [['--grep=typo'], ['--grep=typo', '--shard=1/2'], ['other', '--last-failed']]) {
    expect((await project.test(args)).exitCode).toBe(1);
    expect(filesIn(project.reports)).toEqual(before);
  }
  expect((await project.test(['other'])).exitCode).toBe(0);
  expect(filesIn(project.reports)).toContainEqual(before.find(([name]) => name === 'history.jsonl'));
});

test('a run whose set-up fails leaves no earlier pass', async ({ dir, write }) => {
  write('reports/results.json', resultsOf([resultWith([[50]])], { status: 'passed' }));
  write('setup.mjs', "export default () => { throw new Error('no server'); };");
  await linkProject(dir, "globalSetup: './setup.mjs'").test();
  expect(readJson(dir, 'reports/results.json')).toMatchObject({ run: { status: 'failed' }, scenarios: [] });
  expect(existsSync(path.join(dir, 'reports/history.jsonl'))).toBe(false);
});

test('an empty shard of a larger run writes its results, for the merge', async ({ dir, write }) => {
  write('scenarios/one.json', QUICK);
  const project = linkProject(dir);
  await project.test(['--shard=2/2'], NO_BROWSER);
  expect(readJson(project.reports, 'results.json')).toMatchObject({ run: { status: 'passed' }, scenarios: [] });
});

test("Allure's test plan chooses the scenarios, by the names in its results", async ({ dir, write }) => {
  write('scenarios/sweep.yaml', 'pipeline: codec\nmatrix: { codec.frameMs: [10, 20] }');
  const selector = 'scenarios/sweep.yaml › sweep codec.frameMs=20';
  const project = linkProject(dir);
  const plan = write('plan.json', { version: '1.0', tests: [{ selector }] });
  await project.test([], { ...NO_BROWSER, ALLURE_TESTPLAN_PATH: plan });
  expect(Object.keys(outcomesOf(project.reports))).toEqual(['sweep codec.frameMs=20']);
  const inAllure = filesIn(project.reports).filter(([name]) => name.endsWith('-result.json'));
  expect(inAllure.map(([, text]) => JSON.parse(text).fullName)).toEqual([selector]);
});

test('a spec with one scenario is found by its name, as a module and as CommonJS', async ({ dir, write }) => {
  write('package.json', { type: 'commonjs' });
  write('scenarios/one.json', QUICK);
  const project = linkProject(dir);
  for (const name of ['mine.spec.mts', 'mine.spec.ts']) {
    const spec = write(name, readFileSync(path.join(dir, 'latency.spec.mjs')));
    const { all } = await project.test(['--list', name]);
    expect(all.match(/one\.json:1:1 › one/g), all).toHaveLength(1);
    rmSync(spec);
  }
});

test("a reporter that is not told Playwright's mode fails by name, and writes nothing", async ({ dir, write }) => {
  write('mine.spec.mjs', "import { test } from '@playwright/test';\ntest('log in', () => {});");
  write(
    'modeless.mjs',
    "import Ours from 'playwright-audio-latency/reporter';\nexport default class extends Ours { constructor() { super({}); } }",
  );
  const project = linkProject(dir);
  expect(await project.test(['mine', '--reporter=./modeless.mjs'])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/^PLAYWRIGHT_UNSUPPORTED: Playwright 1\.\d+.*_mode/m),
  });
  expect(existsSync(project.reports)).toBe(false);
});

test("Playwright's launch log and its connection fail by name once they change", async () => {
  expect(featuresIn('Error: closed\n<launching> /bin/false --disable-features=A,B --mute-audio')).toEqual([
    '--disable-features=A,B',
  ]);
  for (const work of [
    () => featuresIn('Error: closed\n<starting> /bin/false --disable-features=A'),
    () => withholdGestures({}),
    () => setHidden({}, true),
  ])
    expect((await errorOf(work)).code).toBe('PLAYWRIGHT_UNSUPPORTED');
});

test("Playwright's own recordings warn only in the attempts that they record", () => {
  const warns = (options, retry = 0) => recordingWarnings(options, { retry }).length === 1;
  expect([{ trace: 'on' }, { video: { mode: 'retain-on-failure' } }].map((options) => warns(options))).toEqual([
    true,
    true,
  ]);
  expect([warns({ trace: 'off' }), warns({ trace: 'on-first-retry' }), warns({ trace: 'on-first-retry' }, 1)]).toEqual([
    false,
    false,
    true,
  ]);
});
