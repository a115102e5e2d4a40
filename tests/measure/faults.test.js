import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { execa } from 'execa';
import { CleanUp } from '../../harness/common/clean-up.js';
import { Faults } from '../../harness/common/faults.js';
import { startRig } from '../../harness/rig/rig.js';
import { createScratch } from '../../harness/common/scratch.js';
import { judgeRecording } from '../../harness/verdict/judge.js';
import { descendants, isAlive, killDescendant, scratchFoldersOf } from '../support/processes.js';
import { clicksOf, codesOf, expect, fixture, readJson, test } from '../support/test.js';

const pipeline = 'baseline';

for (const [part, pattern, code] of [
  ['browser', /--remote-debugging-pipe.*--no-startup-window/, 'BROWSER_DIED'],
  ['audio service', /audio\.mojom\.AudioService/, 'AUDIO_SERVICE_DIED'],
  ["page's process", /--type=renderer/, 'PAGE_CRASHED'],
  ['sound server', /^pulseaudio /, 'SOUND_SERVER_DIED'],
  ['player', /^paplay /, 'PLAYER_FAILED'],
  ['recorder', /^parec /, 'RECORDER_FAILED'],
]) {
  test(`the end of the ${part} gives ${code}, and leaves nothing behind`, async ({ measure }) => {
    let started = [];
    const progress = (text) => {
      if (!text.startsWith('run 1/')) return;
      started = descendants().filter(({ command }) => !command.includes('esbuild'));
      setTimeout(() => killDescendant(pattern), 500);
    };
    const result = await measure({ pipeline }, { progress });
    expect(result).toMatchObject({ status: 'unmeasured', error: { code }, endToEndMs: null });
    await expect.poll(() => started.filter(isAlive)).toEqual([]);
    expect(scratchFoldersOf(started).map(existsSync)).toEqual([false]);
  });
}

test('muted output, a missing browser and a server that cannot start each have their own error', async ({
  measure,
  write,
}) => {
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
});

test('a page that hangs is no pass, though its audio goes on', async ({ measure }) => {
  expect(
    (await measure({ pipeline: 'page', runs: 1, page: { url: fixture('pages/modes.html?mode=hangs') } })).error.code,
  ).toBe('PAGE_HUNG');
});

test('a full disk is named', async ({ measure, dir }) => {
  mkdirSync(path.join(dir, 'full'));
  symlinkSync('/dev/full', path.join(dir, 'full/bus.wav'));
  expect((await measure({ pipeline }, { dir: path.join(dir, 'full') })).error).toEqual({
    code: 'OUTPUT_UNWRITABLE',
    message: expect.stringContaining('no space left'),
  });
});

test('a changed Chrome, lost trace data and a cut recording are each named', async ({ measure }) => {
  const { dir } = await measure({ pipeline, runs: 1 });
  const file = path.join(dir, 'trace.json.gz');
  const text = gunzipSync(readFileSync(file)).toString();
  const codeWith = async (content) => {
    writeFileSync(file, content);
    return (await judgeRecording(dir)).error?.code;
  };
  expect(await codeWith(text.replaceAll('OutputController::OnMoreData', 'Renamed'))).toBe('TRACE_FORMAT_CHANGED');
  expect(await codeWith(text.replaceAll('AmplitudePeak', 'Renamed'))).toBe('TRACE_NO_PEAKS');
  expect(await codeWith(text.slice(0, text.length / 2))).toBe('TRACE_DATA_LOST');
  expect(await codeWith(text)).toBeUndefined();
  truncateSync(path.join(dir, 'bus.wav'), 1000);
  expect((await judgeRecording(dir)).error.code).toBe('RECORDING_INVALID');
});

test('with every core loaded, the result says that the machine was busy', async ({ measure }) => {
  const hogs = os.cpus().map(() => execa(process.execPath, ['-e', 'for (;;);'], { reject: false }));
  const result = await measure({ pipeline, runs: 2, output: { delayMs: 200 } }).finally(() =>
    hogs.forEach((hog) => hog.kill()),
  );
  expect(codesOf(result)).toContain('MACHINE_BUSY');
  const readingsMs = clicksOf(result).flatMap(({ internalMs, endToEndMs }) =>
    [internalMs ?? [], endToEndMs ?? []].flat(),
  );
  expect(readingsMs.length).toBeGreaterThan(0);
  expect(Math.min(...readingsMs)).toBeGreaterThan(200);
});

test("time that a virtual machine's host took is recorded, and flags the run", async ({ measure }) => {
  const { dir } = await measure({ pipeline, runs: 1 });
  const recording = readJson(dir, 'recording.json');
  expect(recording.runs[0].stolenPercent).toBeGreaterThanOrEqual(0);
  const warningsAt = async (stolenPercent) => {
    Object.assign(recording.runs[0], { stolenPercent, cpuPercent: 20, stallMs: 10 });
    writeFileSync(path.join(dir, 'recording.json'), JSON.stringify(recording));
    return (await judgeRecording(dir)).warnings.filter(({ code }) => code === 'MACHINE_BUSY');
  };
  expect(await warningsAt(1)).toEqual([]);
  expect(await warningsAt(12)).toMatchObject([{ message: expect.stringContaining('12% of the time') }]);
});

test("the sound server is private, and ignores the user's own", async ({ dir }) => {
  const [scratch, cleanUp] = [createScratch(), new CleanUp()];
  cleanUp.add(() => scratch.remove());
  process.env.PULSE_SERVER = `unix:${dir}/users-own`;
  try {
    const { env } = await startRig(scratch.dir, new Faults(), cleanUp);
    expect(env.PULSE_SERVER).toBe(`unix:${scratch.dir}/pulse/native`);
    expect(statSync(scratch.dir).mode & 0o077).toBe(0);
    expect(readdirSync(dir)).toEqual([]);
  } finally {
    delete process.env.PULSE_SERVER;
    await cleanUp.run();
  }
});
