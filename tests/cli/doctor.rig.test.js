import { chmodSync } from 'node:fs';
import path from 'node:path';
import { cli, expect, test, UNTIMED } from '../support/test.js';

test('doctor calibrates, and gives a remedy for each failure', UNTIMED, async ({ write, dir }) => {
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

test('setup installs nothing where all is there, and says so', UNTIMED, async () => {
  // The recognizer is optional, and stays in the user's cache once any test has installed it.
  const found = /^(Found .*\n){4}(Found the speech recognizer.*\n)?Next: /;
  expect(await cli(['setup'])).toMatchObject({ exitCode: 0, all: expect.stringMatching(found) });
});
