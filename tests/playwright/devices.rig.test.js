import { copyFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { encodeWav } from '../../harness/signal/wav.js';
import { judgeRecording } from '../../harness/verdict/judge.js';
import { ding } from '../support/dings.js';
import { cli, expect, fixture, linkProject, readJson, ROOT, test, UNTIMED } from '../support/test.js';

// The project imports the built package, and any command builds it.
test.beforeAll(() => cli(['--version']));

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
