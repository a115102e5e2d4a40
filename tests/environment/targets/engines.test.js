import path from 'node:path';
import { webkit } from '@playwright/test';
import { resolveScenario } from '../../../harness/scenario/resolve.js';
import { inEngine } from '../../../harness/scenario/scenario.js';
import { hasPlaywrightBuild } from '../../../harness/environment/targets/engines/needs.js';
import { launcherOf } from '../../../harness/environment/targets/engines/start.js';
import { drive } from '../../../harness/environment/targets/playwright-browser.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { edit, unpack } from '../../support/recordings.js';
import { errorOf, expect, fixture, loadScenario, readJson, test } from '../../support/test.js';

test('what an engine lacks is refused by name before anything starts', async () => {
  const refusal = (engine, keys) =>
    errorOf(() => launcherOf(engine, resolveScenario({ pipeline: 'baseline', ...keys }, 'lacking')));
  expect(await refusal('firefox', { browser: { bufferFrames: 256 } })).toMatchObject({
    code: 'BROWSER_UNSUPPORTED',
    message: expect.stringContaining('bufferFrames'),
  });
  expect(
    (await refusal('webkit', { pipeline: 'network', browser: { engine: 'webkit', executable: 'MiniBrowser' } }))
      .message,
  ).toContain('RTCPeerConnection');
});

test("a scenario follows the project's engine, unless it names its own", () => {
  const engineOf = (browser) =>
    inEngine(resolveScenario({ pipeline: 'baseline', browser }, 'engine'), 'firefox').browser.engine;
  expect([engineOf(), engineOf({ engine: 'chromium' })]).toEqual(['firefox', 'chromium']);
});

test('a baseline is never compared across engines', async ({ dir }) => {
  edit(unpack('released/recordings/gate', dir), (recording) => {
    recording.baseline = readJson(fixture('released/baselines/gate.json'));
    recording.environment.engine = 'firefox';
  });
  expect(await judgeRecording(dir)).toMatchObject({
    status: 'unmeasured',
    regression: null,
    error: { message: expect.stringContaining('from chromium, but this is firefox') },
  });
});

test('a command is a list, runs from its own folder, and takes steps only through a debugging port', async ({
  dir,
  write,
}) => {
  const load = (text) => loadScenario(write('sub/program.yaml', `pipeline: command\n${text}`));
  expect(load('command: [./app, -r, 0.10, "$(a b)"]').scenario).toMatchObject({
    command: ['./app', '-r', '0.10', '$(a b)'],
    cwd: path.join(dir, 'sub'),
  });
  for (const [text, cause] of [
    ['', 'is required'],
    ['command: app --monitor', 'list'],
    ['command: [app]\npage: { steps: [{ click: a }] }', 'debugging-port'],
  ])
    expect((await errorOf(() => load(text))).message).toContain(cause);
});

test('a mock microphone is never measured', async () => {
  const browser = { args: ['--use-fake-device-for-media-stream'] };
  const refusal = await errorOf(() => launcherOf('chromium', resolveScenario({ pipeline: 'page', browser }, 'mock')));
  expect(refusal).toMatchObject({ code: 'BROWSER_UNSUPPORTED', message: expect.stringContaining('mock microphone') });
  webkit.executablePath = () => process.execPath;
  try {
    expect(hasPlaywrightBuild('webkit')).toBe(false);
  } finally {
    delete webkit.executablePath;
  }
});

test('Firefox is not asked for a permission that it would refuse, and the second endpoint gets no storage', async () => {
  const calls = [];
  const context = {
    browser: () => ({ browserType: () => ({ name: () => 'firefox' }) }),
    grantPermissions: async () => calls.push('grant'),
    addInitScript() {},
    pages: () => [],
    on() {},
  };
  const browser = { on() {}, version() {}, newContext: async (options) => (calls.push(options), context) };
  for (const role of ['sender', 'receiver'])
    await drive(browser, { role, scripts: [], devices: { scriptFor: () => '' }, cleanUp: { add() {} } }).newProfile();
  expect(calls).toEqual([{}, { storageState: { cookies: [], origins: [] } }]);
});
