import { existsSync } from 'node:fs';
import path from 'node:path';
import { CleanUp } from '../../harness/common/clean-up.js';
import { Faults } from '../../harness/common/faults.js';
import { createScratch } from '../../harness/common/scratch.js';
import { channelCountOf } from '../../harness/environment/rig/pulse/devices.js';
import { startSoundServer } from '../../harness/environment/rig/pulse/server.js';
import { cli, expect, fixture, printed, test as base } from '../support/test.js';

const test = base.extend({
  /** `audio-latency record`, with a PulseAudio server of ours as the machine's own. */
  record: async ({ dir }, use) => {
    const [scratch, cleanUp] = [createScratch(), new CleanUp()];
    cleanUp.add(() => scratch.remove());
    const { env: all } = await startSoundServer(scratch.dir, channelCountOf(), new Faults(), cleanUp);
    const env = Object.fromEntries(Object.entries(all).filter(([name]) => name.startsWith('PULSE_')));
    const page = [fixture('project/app.html'), '--headless', '--click', 'button'];
    await use((...args) => cli(['record', ...page, ...args], { cwd: dir, env }));
    await cleanUp.run();
  },
});

test("record reads clicks on the machine's own devices, and keeps the trace", async ({ record, dir }) => {
  const { stdout, all } = await record('--clicks=2', '--click-device=micfeed', '--json', '-o', 'my trace.json.gz');
  const { latenciesMs } = JSON.parse(stdout);
  expect(latenciesMs, all).toHaveLength(2);
  const again = await cli(['analyze', path.join(dir, 'my trace.json.gz'), '--json']);
  expect(JSON.parse(again.stdout).latenciesMs).toEqual(latenciesMs);
});

test('Ctrl-C keeps the trace, and one without a clap is no pass', async ({ record, dir }) => {
  const recording = record('--duration=60', '--format=protobuf', '-o', 'quiet.pftrace');
  await printed(recording, /Recording\./);
  recording.kill('SIGINT');
  expect(await recording).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('has no reading') });
  expect(existsSync(path.join(dir, 'quiet.pftrace'))).toBe(true);
});
