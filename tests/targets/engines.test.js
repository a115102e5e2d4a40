import path from 'node:path';
import { resolveScenario } from '../../harness/scenario/resolve.js';
import { inEngine } from '../../harness/scenario/scenario.js';
import { launcherOf } from '../../harness/targets/engines/start.js';
import { judgeRecording } from '../../harness/verdict/judge.js';
import { edit, unpack } from '../support/recordings.js';
import { errorOf, expect, fixture, loadScenario, readJson, test } from '../support/test.js';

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
