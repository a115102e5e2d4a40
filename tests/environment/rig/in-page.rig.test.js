import { copyFileSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { listenOnLoopback } from '../../../harness/common/server.js';
import { encodeWav } from '../../../harness/sound/signal/wav.js';
import { applyBudget } from '../../../harness/judge/verdict/budget.js';
import { SPEECH } from '../../support/passages.js';
import { expect, linkProject, MAIN, readJson, ROOT, test, UNTIMED } from '../../support/test.js';

const PAGE = { rig: 'page', runs: 1 };
const SONG = encodeWav(SPEECH.subarray(SPEECH.findIndex((sample) => Math.abs(sample) > 0.02)).subarray(0, 3 * 48_000));

test(
  'with no sound server, a delay that is added is read, and what needs devices never passes',
  MAIN,
  async ({ measure }) => {
    const output = { changes: [{ atMs: 600, delayMs: 50 }] };
    const result = await measure({ ...PAGE, pipeline: 'baseline', output });
    expect(result).toMatchObject({ error: null, internalMs: null, environment: { rig: { kind: 'page' } } });
    const { status, error } = applyBudget(result, { internalMs: { p50: 500 } });
    expect([status, error.message]).toEqual(['unmeasured', expect.stringContaining('rig: page')]);
    // A busy machine may add a buffer meanwhile, and never takes one away.
    expect(result.endToEndMs.max - result.endToEndMs.min).toBeGreaterThanOrEqual(49.9);
  },
);

test(
  'a call between two browsers crosses the link, and the graph reads as on devices',
  UNTIMED,
  async ({ measure }) => {
    const call = await measure({
      ...PAGE,
      pipeline: 'network',
      endpoints: 2,
      output: 'element',
      network: { delayMs: 200 },
    });
    expect([call.error, call.endToEndMs.min > 200]).toEqual([null, true]);
    const page = { url: path.join(ROOT, 'scenarios/example-graph/index.html'), steps: [{ click: 'button' }] };
    expect((await measure({ ...PAGE, pipeline: 'page', page, tap: 'only' })).graph).toMatchObject({
      maxSamples: 480,
      sampleRateHz: 48_000,
    });
  },
);

test('an element is heard in any frame, and one that cannot be is named', UNTIMED, async ({ measure, write }) => {
  const plays = write('song.wav', SONG);
  const server = await listenOnLoopback((_, response) =>
    response.writeHead(200, { 'Content-Type': 'audio/wav' }).end(readFileSync(plays)),
  );
  const played = (source) => {
    write(
      'inner.html',
      `<meta http-equiv="Content-Security-Policy" content="script-src 'unsafe-inline'"><p id="go">Play<script>const song = new Audio('${source}'); onclick = () => song.play()</script>`,
    );
    const url = write('index.html', '<iframe src="inner.html"></iframe>');
    return measure({ ...PAGE, pipeline: 'page', plays, page: { url, steps: [{ click: '#go' }] } });
  };
  expect(await played('song.wav')).toMatchObject({ error: null, clippedMs: { max: 0 } });
  expect((await played(`${server.origin}/song.wav`).finally(() => server.close())).error.code).toBe('SOUND_UNHEARD');
});

test('the fixture takes steps of its own in the middle of a run', UNTIMED, async ({ dir, write }) => {
  const project = linkProject(dir);
  write('app/song.wav', SONG);
  for (const name of ['line.html', 'player.html', 'recorder.html', 'follows.html', 'common.js'])
    copyFileSync(path.join(ROOT, 'tests/fixtures/cases', name), path.join(dir, 'app', name));
  write(
    'latency.spec.mjs',
    `import { test } from 'playwright-audio-latency';
    const opener = (page, url) => async () => (await page.goto(url), await page.waitForTimeout(500), page.click('#go'));
    test('mute', async ({ page, audioLatency }) => {
      const reopen = opener(page, (await audioLatency.serve('app')) + 'line.html');
      await reopen();
      const mute = () => page.click('#mute');
      await audioLatency.measure({ reopen, runs: 1, during: [{ atMs: 500, do: mute, expect: 'silence' }, { atMs: 2300, do: mute, expect: 'sound' }] });
    });
    test('play', async ({ page, audioLatency }) => {
      await audioLatency.measure({ reopen: opener(page, (await audioLatency.serve('app')) + 'player.html'), runs: 1, plays: 'app/song.wav', during: [{ atMs: 1000, visibility: 'hidden' }] });
    });
    test('record', async ({ page, audioLatency }) => {
      const bytes = async () => [...new Uint8Array(await (await fetch(document.querySelector('[src^=blob]').src)).arrayBuffer())];
      const from = async () => (await page.waitForSelector('[src^=blob]'), Buffer.from(await page.evaluate(bytes)));
      const reopen = opener(page, (await audioLatency.serve('app')) + 'recorder.html');
      await audioLatency.measure({ reopen, runs: 1, durationS: 2, records: { stop: '#stop', from }, allow: ['CLIPPED', 'CUT_OFF'] });
    });
    test('plug', async ({ page, audioLatency }) => {
      await opener(page, (await audioLatency.serve('app')) + 'follows.html?follows=1')();
      await audioLatency.measure({ during: [{ atMs: 500, unplug: 'microphone' }, { atMs: 1500, plug: 'microphone', expect: 'sound' }] });
    });`,
  );
  const { all } = await project.test([], { AUDIO_LATENCY_RIG: 'page' });
  const [mute, play, take, plug] = readJson(project.reports, 'results.json').scenarios;
  expect([mute.error, play.error, take.error, take.clippedMs?.min > 385], all).toEqual([null, null, null, true]);
  expect([mute.recoveryMs.min > 390, mute.firstSoundMs.count, play.firstSoundMs.min > 240]).toEqual([true, 1, true]);
  expect([plug.error, plug.recoveryMs?.min > 300], all).toEqual([null, true]);
});
