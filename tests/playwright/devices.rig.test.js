import { copyFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { encodeWav } from '../../harness/sound/signal/wav.js';
import { systemFirefox } from '../../harness/environment/targets/engines/needs.js';
import { judgeRecording } from '../../harness/judge/verdict/judge.js';
import { ding } from '../support/dings.js';
import { cli, expect, fixture, linkProject, readJson, ROOT, test, UNTIMED } from '../support/test.js';

// The project imports the built package, and any command builds it.
test.beforeAll(() => cli(['--version']));

test('each endpoint has its own devices in a stock Firefox', UNTIMED, async ({ dir, write }) => {
  const launchOptions = { executablePath: systemFirefox(), firefoxUserPrefs: { 'network.dns.disabled': true } };
  const project = linkProject(
    dir,
    `use: ${JSON.stringify({ browserName: 'firefox', channel: 'moz-firefox', launchOptions })}`,
  );
  write(
    'firefox.spec.mjs',
    `import { expect, test } from 'playwright-audio-latency';
    test('line', async ({ speaker, audioLatency }) => {
      const far = await audioLatency.openEndpoint();
      await far.page.goto((await audioLatency.serve(${JSON.stringify(fixture('cases'))})) + 'line.html');
      await far.page.click('#go');
      const said = await far.microphone.say('Can you hear me?');
      await expect(far.speaker).toPlay(said);
      await expect(speaker).not.toPlay(said, { timeout: 100 });
    });`,
  );
  const { all, exitCode } = await project.test(['firefox.spec', '--timeout=120000']);
  expect(exitCode, all).toBe(0);
});

for (const rig of ['pulse', 'page'])
  test(`a test speaks and listens on the ${rig} rig`, UNTIMED, async ({ dir, write }) => {
    const project = linkProject(dir);
    copyFileSync(fixture('project/devices.mjs'), path.join(dir, 'devices.spec.mjs'));
    copyFileSync(fixture('pages/sounds.html'), path.join(dir, 'sounds.html'));
    write('ding.wav', encodeWav(ding(880)));
    write('dong.wav', encodeWav(ding(660)));
    const { all } = await project.test(['devices.spec', '--timeout=120000', '--reporter=list,json'], {
      AUDIO_LATENCY_RIG: rig,
      AGENT_SERVER: pathToFileURL(path.join(ROOT, 'scenarios/example-agent/server.js')).href,
      PLAYWRIGHT_JSON_OUTPUT_FILE: path.join(dir, 'run.json'),
    });
    expect(all).toMatch(/1 failed\n.*a deaf member.*\n *3 passed/);

    const [{ error, steps, attachments }] = readJson(dir, 'run.json').suites[0].specs.at(-1).tests[0].results;
    expect(error.message).toMatch(
      /Expected: a copy of "Can you all hear me\?" on the speaker of endpoint 2 within 400 ms/,
    );
    expect(error.location.file).toMatch(/devices\.spec\.mjs$/);
    expect(steps.map(({ title }) => title)).toContain('Say "Can you all hear me?" into the microphone of endpoint 3');
    expect(attachments.map(({ name, contentType }) => [name, contentType])).toEqual(
      expect.arrayContaining([
        ['What toPlay() heard of endpoint 2.wav', 'audio/wav'],
        ['Timeline of the devices.svg', 'image/svg+xml'],
      ]),
    );
    const [{ recording, delayMs }] = readJson(project.reports, 'results.json').scenarios;
    expect((await judgeRecording(path.join(project.reports, recording))).delayMs).toEqual(delayMs);
  });
