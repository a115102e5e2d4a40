import { copyFileSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { listenOnLoopback } from '../../../harness/common/server.js';
import { encodeWav } from '../../../harness/sound/signal/wav.js';
import { SPEECH } from '../../support/passages.js';
import { aCase, codesOf, expect, fixture, MAIN, test, UNTIMED } from '../../support/test.js';

const MUTE = [
  { atMs: 600, click: '#mute', expect: 'silence' },
  { atMs: 2400, click: '#mute', expect: 'sound' },
];
const SONG = encodeWav(SPEECH.subarray(SPEECH.findIndex((sample) => Math.abs(sample) > 0.02)).subarray(0, 4 * 48_000));

/** What the page waits for is known. The way from there to the speaker is a part of the whole trip. */
function expectWait(summary, waitMs, { endToEndMs }) {
  expect(summary.min).toBeGreaterThan(waitMs);
  expect(summary.min).toBeLessThan(waitMs + endToEndMs.max + 30);
}

test('a late start and a slow unmute are timed, and the muted stretch is not lost', MAIN, async ({ measure }) => {
  const result = await measure(aCase('line?opensMs=1500', { during: MUTE, budget: { firstSoundMs: { max: 1000 } } }));
  expect(result).toMatchObject({ error: { code: 'OVER_BUDGET' }, lostPercent: 0 });
  expectWait(result.firstSoundMs, 1500, result);
  expectWait(result.recoveryMs, 400, result);
});

test('with clicks and no budget, a line that opens late gets full runs, and has its start timed', async ({
  measure,
}) => {
  const result = await measure(aCase('line?opensMs=2000', { runs: 2, arrival: 'first', signal: { clicks: 3 } }));
  expect(result).toMatchObject({ error: null, lostPercent: 0, firstSoundMs: { count: 2 }, endToEndMs: { count: 6 } });
  expectWait(result.firstSoundMs, 2000, result);
});

test(
  'a mute that does nothing fails by name, and a missing button keeps what was measured',
  UNTIMED,
  async ({ measure }) => {
    const deaf = await measure(aCase('line', { during: [{ atMs: 500, press: 'm', expect: 'silence' }] }));
    expect(deaf).toMatchObject({ status: 'failed', error: { code: 'NOT_SILENT' } });
    const missing = await measure(aCase('line', { during: [{ atMs: 500, click: '#gone' }], arrival: 'first' }));
    expect(missing.error).toEqual({ code: 'PAGE_FAILED', message: expect.stringContaining('#gone') });
    expect(missing.endToEndMs.count).toBeGreaterThan(0);
  },
);

test('push to talk: a key is held from the start', UNTIMED, async ({ measure }) => {
  const held = aCase('hold', { arrival: 'first' });
  held.page.steps.push({ wait: 500 }, { hold: 'v' });
  expect(await measure(held)).toMatchObject({ error: null, lostPercent: 0 });
});

test('push to talk: a key is held in the middle', async ({ measure }) => {
  const during = [
    { atMs: 800, hold: 'v', expect: 'sound' },
    { atMs: 3000, release: 'v', expect: 'silence' },
  ];
  const result = await measure(aCase('hold', { during }));
  expect(result).toMatchObject({ error: null, lostPercent: 0 });
  expectWait(result.recoveryMs, 0, result);
});

test('a gate that swallows the start of each phrase is measured', UNTIMED, async ({ measure }) => {
  const keys = { signal: 'speech', budget: { clippedMs: { p50: 50 } }, allow: ['DROPOUTS', 'SIGNAL_LOST'] };
  const result = await measure(aCase('gate', keys));
  expect(result).toMatchObject({ error: { code: 'OVER_BUDGET' }, clippedMs: { count: 3 } });
  expect(Math.abs(result.clippedMs.p50 - 120)).toBeLessThan(15);
});

test('a call recovers from an outage, and each way of the link has its own delay', UNTIMED, async ({ measure }) => {
  const network = { up: { delayMs: 300 }, changes: [{ atMs: 1500, forMs: 1000, lossPercent: 100 }] };
  const up = await measure({ pipeline: 'network', runs: 1, network, budget: { recoveryMs: { max: 30_000 } } });
  expect(up).toMatchObject({ error: null, recoveryMs: { count: 1 } });
  expect(up.recoveryMs.min).toBeGreaterThan(300);
  const down = await measure({ pipeline: 'network', runs: 1, network: { down: { delayMs: 300, lossPercent: 5 } } });
  expect(down.runs[0].relay).toMatchObject({ lost: 0, appliedDelayMs: { mean: expect.closeTo(0, -2) } });
  expect(up.runs[0].relay.appliedDelayMs.min).toBeGreaterThan(299);
});

test("a player's start, its clip and its stall are read", MAIN, async ({ measure, write, dir }) => {
  const plays = write('song.wav', SONG);
  for (const name of ['player.html', 'common.js']) copyFileSync(fixture('cases', name), path.join(dir, name));
  const result = await measure({
    pipeline: 'page',
    runs: 1,
    plays,
    page: { url: 'player.html', steps: [{ click: '#go' }] },
  });
  expect(result).toMatchObject({
    error: null,
    clippedMs: { p50: expect.closeTo(100, -1) },
    runs: [{ dropouts: [{ atMs: expect.closeTo(2000, -1.5), lengthMs: 120 }] }],
  });
  expect(result.firstSoundMs.min).toBeGreaterThan(250);
});

test("a stream crosses the link, and the page's own loading does not", async ({ measure, write }) => {
  const plays = write('song.wav', SONG);
  const askedMs = {};
  const server = await listenOnLoopback(({ url }, response) => {
    askedMs[url] = performance.now();
    const script = "onclick = () => new Audio('song.wav').play(); import('./last.js')";
    const [type, body] = {
      '/': ['text/html', '<p id="go">Play<script src="main.js"></script>'],
      '/song.wav': ['audio/wav', readFileSync(plays)],
    }[url] ?? ['text/javascript', url === '/main.js' ? script : ''];
    response.writeHead(200, { 'Content-Type': type }).end(body);
  });
  const page = { url: `${server.origin}/`, steps: [{ click: '#go' }] };
  const result = await measure({ pipeline: 'page', runs: 1, plays, page, network: { delayMs: 1000 } }).finally(() =>
    server.close(),
  );
  expect(result.error).toBeNull();
  expect(result.firstSoundMs.min).toBeGreaterThan(2000);
  expect(askedMs['/last.js'] - askedMs['/']).toBeLessThan(askedMs['/song.wav'] - askedMs['/last.js']);
});

test("an instrument's slow first press is its first sound", async ({ measure }) => {
  const { firstSoundMs, triggerMs } = await measure(aCase('cold-key', { trigger: { press: 'a', times: 3 } }));
  expect(firstSoundMs.p50).toBeGreaterThan(300);
  expect(firstSoundMs.p50 - triggerMs.min).toBeGreaterThan(250);
});

test('a pad that sounds when it is let go includes the hold, and is flagged', UNTIMED, async ({ measure }) => {
  const result = await measure(aCase('hold', { trigger: { click: '#pad', holdMs: 100, times: 3 } }));
  expect(result.triggerMs.min).toBeGreaterThan(100);
  expect(codesOf(result)).toContain('SOUND_ON_RELEASE');
});

const controller = (trigger, { query = '', browser } = {}) => ({
  pipeline: 'page',
  runs: 1,
  page: { url: fixture(`pages/controller.html${query}`), steps: [{ click: '#go' }] },
  trigger: { times: 3, ...trigger },
  browser,
});

test('a MIDI note is timed, and a slower CPU slows the main thread', async ({ measure }) => {
  const note = await measure(controller({ midi: 60, holdMs: 20 }));
  const slow = await measure(controller({ midi: 60 }, { browser: { cpuSlowdown: 8 } }));
  for (const result of [note, slow]) expect(result).toMatchObject({ error: null, triggerMs: { count: 3 } });
  expect(codesOf(note)).not.toContain('SOUND_ON_RELEASE');
  expect(slow.triggerMs.min).toBeGreaterThan(1.5 * note.triggerMs.min);
});

test('a touch is timed', UNTIMED, async ({ measure }) => {
  expect(await measure(controller({ touch: '#pad' }))).toMatchObject({ error: null, triggerMs: { count: 3 } });
});

test(
  'a MIDI note waits for a blocked main thread, and a port says when it has opened',
  UNTIMED,
  async ({ measure }) => {
    const { error, triggerMs } = await measure(controller({ midi: 60, times: 12 }, { query: '?busy' }));
    // Some of the notes fall in the first half of a block of 200 ms.
    expect([error, triggerMs.max > 100]).toEqual([null, true]);
  },
);
