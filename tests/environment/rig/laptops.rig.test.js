// What macOS and Windows would show, with the same conditions imposed on Linux.
import { copyFileSync } from 'node:fs';
import path from 'node:path';
import { CleanUp } from '../../../harness/common/clean-up.js';
import { Faults } from '../../../harness/common/faults.js';
import { inlineScenario } from '../../../harness/scenario/load.js';
import { encodeWav } from '../../../harness/sound/signal/wav.js';
import { startTarget } from '../../../harness/environment/targets/start.js';
import { SPEECH } from '../../support/passages.js';
import { aCase, expect, fixture, linkProject, readJson, ROOT, run, test, UNTIMED } from '../../support/test.js';

async function abilitiesOn(rig, url) {
  const cleanUp = new CleanUp();
  const page = { url, steps: [{ click: '#go' }, { wait: '#done' }] };
  try {
    const scenario = inlineScenario(rig, { name: rig, pipeline: 'page', rig, page, trigger: { press: 'a' } });
    const target = await startTarget(scenario, { faults: new Faults(), cleanUp, scripts: [] }, false);
    const { tab } = await target.open({ lastStep: (_, act) => act() });
    return await tab.evaluate('outcomes');
  } finally {
    await cleanUp.run();
  }
}

test('a page can do the same with its devices on both rigs', UNTIMED, async ({ dir, write }) => {
  write('song.wav', encodeWav(SPEECH));
  const url = path.join(dir, 'abilities.html');
  copyFileSync(fixture('pages/abilities.html'), url);
  const real = await abilitiesOn('pulse', url);
  expect(real).toMatchObject({
    'a stale exact id': 'OverconstrainedError',
    'a frame with no allow': ['NotAllowedError', 'NotAllowedError'],
    'advanced constraints': 640,
    'captureStream before playing': true,
  });
  expect(await abilitiesOn('page', url)).toEqual(real);
});

test(
  'with one loopback address, a call crosses its link, and its late track is heard',
  UNTIMED,
  async ({ dir, write }) => {
    write('scenarios/call.json', aCase('late-track', { network: { delayMs: 200 }, arrival: 'first' }));
    const { reports } = linkProject(dir);
    const alone = 'ip link set lo up && ip address del 127.0.0.1/8 dev lo && ip address add 127.0.0.1/32 dev lo';
    const playwright = [process.execPath, path.join(ROOT, 'node_modules/@playwright/test/cli.js'), 'test'];
    const { all } = await run('unshare', ['-rn', 'sh', '-c', `${alone} && exec "$@"`, 'sh', ...playwright], {
      cwd: dir,
      env: { AUDIO_LATENCY_RIG: 'page', PATH: `${process.env.PATH}:/usr/sbin` },
    });
    const [call] = readJson(reports, 'results.json').scenarios;
    expect([call.error, call.endToEndMs?.min > 200], all).toEqual([null, true]);
  },
);

test("neither a page's clock that stands still nor dates that differ move a figure", async ({ dir, write }) => {
  const project = linkProject(dir);
  write(
    'latency.spec.mjs',
    `import { test } from 'playwright-audio-latency';
    const { now } = Date;
    Date.now = () => now() - 500;
    test('key', async ({ page, audioLatency }) => {
      await page.clock.install();
      await page.goto((await audioLatency.serve(${JSON.stringify(fixture('cases'))})) + 'keys.html');
      await page.clock.pauseAt(Date.now() + 60_000);
      await page.click('#go');
      await audioLatency.measure({ trigger: { press: 'a', times: 3 } });
    });`,
  );
  const { all } = await project.test([], { AUDIO_LATENCY_RIG: 'page' });
  const [{ error, triggerMs, clockErrorMs }] = readJson(project.reports, 'results.json').scenarios;
  // The page puts each note off by 100 ms.
  expect([error, triggerMs?.min > 100 - clockErrorMs, triggerMs?.max < 500], all).toEqual([null, true, true]);
});
