// Recorders, metronomes and playlists, on the real browser. The scoreboard has their variations.
import { copyFileSync, existsSync } from 'node:fs';
import path from 'node:path';
import { aPage } from '../../support/pages.js';
import { aCase, cli, expect, fixture, MAIN, test, UNTIMED } from '../../support/test.js';

test("a recorder's late start and early end are missing from its take", MAIN, async ({ measure }) => {
  const result = await measure(
    aCase('recorder', { records: { stop: '#stop', from: '#take' }, durationS: 3, allow: ['CLIPPED', 'CUT_OFF'] }),
  );
  expect([result.error, result.clippedMs.min > 385, result.cutOffMs.min > 235]).toEqual([null, true, true]);
  expect(result.levelDb).toBeCloseTo(0, 0);
  expect(existsSync(path.join(result.dir, 'take-1.webm'))).toBe(true);
});

test('a metronome on the audio clock is steadier than one on a busy timer', MAIN, async ({ measure }) => {
  const kept = (clock) => measure(aCase(`metronome?clock=${clock}`, { beat: 120, durationS: 4 }));
  const [audio, timer] = [await kept('audio'), await kept('timer')];
  expect(audio).toMatchObject({ error: null, lostPercent: 0 });
  expect(timer.beatErrorMs.max).toBeGreaterThan(audio.beatErrorMs.p50 + 2);
});

test("a playlist's gap is read", UNTIMED, async ({ measure, dir, write }) => {
  const plays = ['song', 'next'].map((name) => path.join(dir, `${name}.wav`));
  const result = await measure(aPage({ dir, write }, 'player?fault=gap', { plays }));
  expect(result).toMatchObject({ error: null, gapMs: { max: expect.closeTo(45, 0) } });
});

test('a pause and a seek that were asked for are no dropouts, and each has its recovery', async ({
  measure,
  dir,
  write,
}) => {
  copyFileSync(fixture('cases/seeks.html'), path.join(dir, 'seeks.html'));
  const during = [
    { atMs: 1000, click: '#pause', expect: 'silence' },
    { atMs: 2500, click: '#resume', expect: 'sound' },
    { atMs: 4000, click: '#back', expect: 'sound' },
  ];
  const result = await measure(
    aPage({ dir, write }, 'seeks?waitMs=300', { plays: path.join(dir, 'song.wav'), during }),
  );
  expect(result).toMatchObject({ error: null, dropouts: 0, recoveryMs: { count: 2 } });
  expect(result.recoveryMs.max).toBeGreaterThan(300);
});

for (const [kind, query] of Object.entries({ metronome: '', recorder: '?lateMs=0&dropMs=0' }))
  test(`one line names a ${kind}`, async ({ dir }) => {
    const { all, exitCode } = await cli(['measure', fixture(`cases/${kind}.html${query}`), '--click=#go', '--runs=1'], {
      cwd: dir,
    });
    expect([exitCode, all.replace(/\s+/g, ' ')], all).toEqual([0, expect.stringContaining(`this is a ${kind}`)]);
  });
