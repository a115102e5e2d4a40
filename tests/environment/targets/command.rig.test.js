import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { findBrowser } from '../../../harness/common/find-browser.js';
import { MEASURING_FLAGS, OFFLINE_FLAG } from '../../../harness/environment/targets/chromium/flags.js';
import { serveFolder } from '../../../harness/common/server.js';
import { expect, QUICK, readJson, ROOT, run, test, UNTIMED } from '../../support/test.js';

const LOOP = 'parec --latency-msec=10 --raw | pacat --latency-msec=30 --raw';
const running = (command, more) => ({ ...QUICK, pipeline: 'command', command, ...more });

function isAlive(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** It leaves a child in a session of its own, which ignores SIGTERM. */
const STRAY = `setsid sh -c 'trap "" TERM; echo $$ > stray.pid; exec sleep 600' &`;
const strayOf = (dir) => readFileSync(path.join(dir, 'stray.pid'), 'utf8').trim();

test(
  'a native loop is measured, its output is kept, and its whole tree is gone afterwards',
  UNTIMED,
  async ({ measure, dir }) => {
    const result = await measure(running(['sh', '-c', `${STRAY} echo "$0"; ${LOOP}`, '$(a) <b']));
    expect(result).toMatchObject({
      error: null,
      endToEndMs: { count: 3 },
      internalMs: null,
      environment: { engine: 'command' },
    });
    expect(readJson(result.dir, 'recording.json').pageLog).toContain('$(a) <b');
    await expect.poll(() => isAlive(strayOf(dir))).toBe(false);
  },
);

/** `wrapper` is the start of the command. */
async function measureChromium({ measure, dir }, wrapper, runs) {
  const server = await serveFolder(path.join(ROOT, 'scenarios/example-app'));
  const flags = [
    '--headless',
    '--no-sandbox',
    '--remote-debugging-port=0',
    `--user-data-dir=${dir}/profile`,
    OFFLINE_FLAG,
    ...MEASURING_FLAGS,
  ];
  return measure(
    running([...wrapper, findBrowser(), ...flags, `${server.origin}/index.html`], {
      runs,
      page: { steps: [{ click: '#monitor' }] },
    }),
  ).finally(() => server.close());
}

test('Chromium started as a command gets steps and the trace through its port', UNTIMED, async ({ measure, dir }) => {
  const result = await measureChromium({ measure, dir }, [], 2);
  expect(result).toMatchObject({ error: null, endToEndMs: { count: 6 }, internalMs: { p50: expect.any(Number) } });
});

test(
  'a program with a port that ignores SIGTERM is named too, and its readings are kept',
  UNTIMED,
  async ({ measure, dir }) => {
    const result = await measureChromium({ measure, dir }, ['sh', '-c', 'trap "" TERM; "$@"; sleep 600', 'sh'], 1);
    expect(result).toMatchObject({ error: { code: 'PROGRAM_UNSTOPPABLE' }, endToEndMs: { count: 3 } });
  },
);

test(
  'a program that is missing, exits, opens no stream, floods or ignores SIGTERM is named',
  UNTIMED,
  async ({ measure }) => {
    const cases = {
      PROGRAM_MISSING: ['./absent'],
      PROGRAM_EXITED: ['sh', '-c', 'echo no licence >&2; exit 3'],
      NO_CAPTURE: ['sleep', '600'],
      PROGRAM_FLOODED: ['yes'],
      PROGRAM_UNSTOPPABLE: ['sh', '-c', `trap "" TERM; ${LOOP}; sleep 600`],
    };
    for (const [code, command] of Object.entries(cases)) {
      const { error } = await measure(running(command, code === 'NO_CAPTURE' && { commandTimeoutMs: 300 }));
      expect(error?.code).toBe(code);
      if (code === 'PROGRAM_EXITED') expect(error.message).toMatch(/exit code 3.*no licence/);
    }
  },
);

test("a program's tree is gone even when the run is killed", UNTIMED, async ({ dir, write }) => {
  const file = write('stray.json', running(['sh', '-c', `${STRAY} exec sleep 600`], { commandTimeoutMs: 600_000 }));
  const script = `const { loadScenarios } = await import('./dist/scenario/load.js');
    const { measureScenario } = await import('./dist/record/loop/measure-scenario.js');
    await measureScenario(loadScenarios(process.argv[1])[0].scenario, { dir: process.argv[2] });`;
  const harness = run(process.execPath, ['--input-type=module', '-e', script, file, path.join(dir, 'out')], {
    cwd: ROOT,
  });
  await expect
    .poll(() => existsSync(path.join(dir, 'stray.pid')) && isAlive(strayOf(dir)), { timeout: 30_000 })
    .toBe(true);
  harness.kill('SIGKILL');
  await expect.poll(() => isAlive(strayOf(dir)), { timeout: 30_000 }).toBe(false);
});
