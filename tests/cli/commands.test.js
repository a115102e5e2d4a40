import { chmodSync, existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { cli, expect, fixture, readJson, test } from '../support/test.js';

const TRACE = fixture('traces/webaudio.json.gz');

test('every command has help, and a mistake goes to standard error', async () => {
  const commands = [...(await cli(['--help'])).stdout.matchAll(/^ {2}(?!help)([a-z]+) /gm)].map(([, name]) => name);
  expect(commands).toEqual(['init', 'setup', 'doctor', 'validate', 'analyze', 'record', 'report', 'merge']);
  for (const name of commands)
    expect(await cli([name, '--help'])).toMatchObject({
      exitCode: 0,
      stdout: expect.stringMatching(`^Usage: .*${name}`),
    });
  for (const args of [['analyse'], ['analyze'], ['analyze', 'nowhere.json'], ['report', 'nowhere']])
    expect(await cli(args)).toMatchObject({ exitCode: 1, stdout: '', stderr: expect.stringMatching(/\w/) });
});

test('analyze prints the readings, and fails with the cause where there is none', async () => {
  const expected = readJson(fixture('traces/expected.json'))['webaudio.json.gz'];
  const { stdout, exitCode } = await cli(['analyze', TRACE, '--json']);
  expect(exitCode).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ ...expected, internalMs: { count: expected.latenciesMs.length } });

  const muted = await cli(['analyze', fixture('traces/muted.json.gz'), '--json']);
  expect(muted).toMatchObject({ exitCode: 1, stderr: expect.stringMatching(/^OUTPUT_SILENT/) });
  expect(JSON.parse(muted.stdout)).toMatchObject({ latenciesMs: [], internalMs: null });
});

test('analyze applies a budget, and never passes one that a trace cannot show', async ({ write }) => {
  const against = (budget) => cli(['analyze', TRACE, '--budget', budget]);
  expect((await against(write('budget.yaml', 'internalMs: { p50: 1 s }'))).exitCode).toBe(0);
  expect((await against('{ internalMs: { p50: 5 } }')).stderr).toMatch(/^OVER_BUDGET.*allowed 5 ms/);
  expect((await against('conversation')).stderr).toMatch(/^TOO_FEW_READINGS/);
  expect((await against('{}')).stderr).toContain('nothing could fail it');
});

test('validate prints the resolved scenario, and goes on after a bad file', async ({ write, dir }) => {
  write('bad.yaml', 'pipeline: basline');
  write('-it\'s 100% "звук".YML', 'pipeline: Network\nnetwork: wifi\ncodec: { bitrate: 32k }');
  const { stdout, stderr, exitCode } = await cli(['validate', dir]);
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(/bad\.yaml:1.*baseline/);
  expect(JSON.parse(stdout)).toMatchObject({
    name: '-it\'s 100% "звук"',
    codec: { bitrate: 32_000 },
    network: { delayMs: 10 },
  });
});

test('init overwrites nothing, and says what an existing config needs', async ({ write, dir }) => {
  const mine = { 'playwright.config.js': "export default { testDir: './e2e' };", 'scenarios/baseline.yaml': 'mine' };
  for (const [name, content] of Object.entries(mine)) write(name, content);
  const { stdout } = await cli(['init'], { cwd: dir });

  for (const [name, content] of Object.entries(mine)) expect(readFileSync(path.join(dir, name), 'utf8')).toBe(content);
  expect(stdout).toMatch(/playwright\.config\.js was left as it is[^]*playwright-audio-latency\/reporter/);
  expect(existsSync(path.join(dir, 'playwright.config.ts'))).toBe(false);
  expect(existsSync(path.join(dir, 'e2e/audio-latency.spec.mts'))).toBe(true);
});

test('setup does nothing where all is there, and prints the command where it cannot install', async ({ dir }) => {
  expect(await cli(['setup'])).toMatchObject({ exitCode: 0, all: '' });
  expect(await cli(['setup'], { env: { PATH: dir, AUDIO_LATENCY_BROWSER: process.execPath } })).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('apt-get install -y --no-install-recommends pulseaudio pulseaudio-utils sox'),
  });
});

test('doctor calibrates, and gives a remedy for each failure', async ({ write, dir }) => {
  const well = await cli(['doctor']);
  expect(well.exitCode, well.all).toBe(0);
  expect(well.stdout).toMatch(/ok +Category[^]*ok +Calibration.*within one sample\n +Noise: (quiet|noisy)/);

  chmodSync(write('sox', '#!/bin/sh\nexit 1'), 0o755);
  const ill = await cli(['doctor'], { env: { PATH: dir, AUDIO_LATENCY_BROWSER: path.join(dir, 'chrome') } });
  expect(ill.exitCode).toBe(1);
  expect(ill.stderr).toMatch(/FAIL +Browser: BROWSER_MISSING.*AUDIO_LATENCY_BROWSER/);
  expect(ill.stderr).toMatch(/FAIL +PulseAudio: TOOL_MISSING.*audio-latency setup/);
  expect(ill.stderr).toMatch(/FAIL +SoX/);
});
