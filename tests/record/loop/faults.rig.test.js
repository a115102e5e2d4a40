import { existsSync, mkdirSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { CleanUp } from '../../../harness/common/clean-up.js';
import { Faults } from '../../../harness/common/faults.js';
import { createScratch } from '../../../harness/common/scratch.js';
import { RIGS } from '../../../harness/environment/rig/kinds.js';
import { descendants, isAlive, killDescendant, scratchFoldersOf } from '../../support/processes.js';
import { clicksOf, codesOf, expect, fixture, readJson, test, UNTIMED } from '../../support/test.js';

const pipeline = 'baseline';

for (const [part, pattern, code] of [
  ['browser', /--remote-debugging-pipe.*--no-startup-window/, 'BROWSER_DIED'],
  ['audio service', /audio\.mojom\.AudioService/, 'AUDIO_SERVICE_DIED'],
  ["page's process", /--type=renderer/, 'PAGE_CRASHED'],
  ['sound server', /^pulseaudio /, 'SOUND_SERVER_DIED'],
  ['player', /^paplay /, 'PLAYER_FAILED'],
  ['recorder', /^parec /, 'RECORDER_FAILED'],
]) {
  test(`the end of the ${part} gives ${code}, and leaves nothing behind`, UNTIMED, async ({ measure }) => {
    let started = [];
    const progress = (text) => {
      if (!text.startsWith('run 1/')) return;
      started = descendants();
      setTimeout(() => killDescendant(pattern), 500);
    };
    const result = await measure({ pipeline }, { progress });
    expect(result).toMatchObject({ status: 'unmeasured', error: { code }, endToEndMs: null });
    await expect.poll(() => started.filter(isAlive)).toEqual([]);
    expect(scratchFoldersOf(started).map(existsSync)).toEqual([false]);
  });
}

test(
  'muted output, a missing browser and a server that cannot start each have their own error',
  UNTIMED,
  async ({ measure, write }) => {
    expect((await measure({ pipeline, browser: { args: ['--mute-audio'] } })).error).toEqual({
      code: 'OUTPUT_SILENT',
      message: expect.stringContaining('--mute-audio'),
    });
    expect((await measure({ pipeline, browser: { executable: './no-chrome' } })).error).toEqual({
      code: 'BROWSER_MISSING',
      message: expect.stringContaining('AUDIO_LATENCY_BROWSER'),
    });

    const broken = write('bin/pulseaudio', '#!/bin/sh\necho "E: no module" >&2; exit 1');
    await execa('chmod', ['+x', broken]);
    const { PATH } = process.env;
    process.env.PATH = `${path.dirname(broken)}:${PATH}`;
    const { error } = await measure({ pipeline }).finally(() => (process.env.PATH = PATH));
    expect(error).toEqual({ code: 'SOUND_SERVER_FAILED', message: expect.stringMatching(/no module.*doctor/) });
  },
);

test('a page that hangs is no pass, though its audio goes on', UNTIMED, async ({ measure }) => {
  expect(
    (await measure({ pipeline: 'page', runs: 1, page: { url: fixture('pages/modes.html?mode=hangs') } })).error.code,
  ).toBe('PAGE_HUNG');
});

test('a full disk is named', UNTIMED, async ({ measure, dir }) => {
  mkdirSync(path.join(dir, 'full'));
  symlinkSync('/dev/full', path.join(dir, 'full/bus.wav'));
  expect((await measure({ pipeline }, { dir: path.join(dir, 'full') })).error).toEqual({
    code: 'OUTPUT_UNWRITABLE',
    message: expect.stringContaining('no space left'),
  });
});

test('with every core loaded, the result says that the machine was busy', async ({ measure }) => {
  const hogs = os.cpus().map(() => execa(process.execPath, ['-e', 'for (;;);'], { reject: false }));
  const result = await measure({ pipeline, runs: 1, output: { delayMs: 200 } }).finally(() =>
    hogs.forEach((hog) => hog.kill()),
  );
  expect(codesOf(result)).toContain('MACHINE_BUSY');
  const readingsMs = clicksOf(result).flatMap(({ internalMs, endToEndMs }) =>
    [internalMs ?? [], endToEndMs ?? []].flat(),
  );
  expect(readingsMs.length).toBeGreaterThan(0);
  expect(Math.min(...readingsMs)).toBeGreaterThan(200);
});

test("the sound server is private, and ignores the user's own", UNTIMED, async ({ dir }) => {
  const [scratch, cleanUp] = [createScratch(), new CleanUp()];
  cleanUp.add(() => scratch.remove());
  process.env.PULSE_SERVER = `unix:${dir}/users-own`;
  try {
    const rig = RIGS.pulse(scratch.dir);
    await rig.start(new Faults(), cleanUp);
    const env = rig.devices.envFor('both');
    expect(env.PULSE_SERVER).toBe(`unix:${scratch.dir}/pulse/native`);
    expect(statSync(scratch.dir).mode & 0o077).toBe(0);
    expect(readdirSync(dir)).toEqual([]);
  } finally {
    delete process.env.PULSE_SERVER;
    await cleanUp.run();
  }
});

test('the headless shell is named', UNTIMED, async ({ measure }) => {
  expect((await measure({ pipeline, browser: { executable: 'chromium-headless-shell' } })).error).toEqual({
    code: 'BROWSER_UNSUPPORTED',
    message: expect.stringContaining('headless shell'),
  });
});

test('a stall of the machine is recorded at its moment', async ({ measure }) => {
  const freeze = async () => {
    const [server] = descendants().filter(({ command }) => command.startsWith('pulseaudio '));
    process.kill(server.pid, 'SIGSTOP');
    // Our own CPU time is taken off a stall, and a collection of garbage may fall in this one.
    await sleep(300);
    process.kill(server.pid, 'SIGCONT');
  };
  const progress = (text) => text.startsWith('run 1/') && setTimeout(freeze, 1000);
  const { dir } = await measure({ pipeline, runs: 2, retakeS: 0, signal: { clicks: 12 } }, { progress });
  const { marks, trains } = readJson(dir, 'recording.json').runs[1];
  const stalls = marks.filter(({ kind, frame }) => kind === 'stall' && frame > trains[0].startFrame);
  expect(stalls.filter(({ frame, endFrame }) => endFrame - frame > 4800)).not.toEqual([]);
});
