import { seededRandom } from '../../../harness/common/random.js';
import { loadPlaylist } from '../../../harness/record/scripts/plays/record.js';
import { notesOf } from '../../../harness/report/rows.js';
import { encodeWav } from '../../../harness/sound/signal/wav.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { judgedPlaylist, tick } from '../../scoreboard/music-apps.js';
import {
  atLevel,
  chime,
  hiss,
  levelDbOf,
  loudMoment,
  mixed,
  MUSIC,
  muted,
  part,
  pluck,
  scaled,
  shaped,
  silence,
} from '../../scoreboard/sounds.js';
import { frames } from '../../support/conversations.js';
import { aPageScenario, writeRecording } from '../../support/recordings.js';
import { expect, test } from '../../support/test.js';

test("a file's own level is known, so that levelDb is set against it", async ({ write }) => {
  const song = MUSIC.melody(seededRandom(1), 2000);
  const [{ samples, gainDb }] = await loadPlaylist([write('song.wav', encodeWav(scaled(song, -9)))]);
  expect(levelDbOf(samples) - gainDb).toBeCloseTo(levelDbOf(song) - 9, 1);
});

test('a click track can be played, and its start and a stall are read', async ({ dir, write }) => {
  const clicks = Array.from({ length: 8 }, (_, i) => [500 * i, tick(i % 4 ? 1000 : 1500)]);
  const [{ samples: track }] = await loadPlaylist([write('clicks.wav', encodeWav(mixed(4000, clicks)))]);
  expect(await judgedPlaylist(dir, [track], [[300, track]])).toMatchObject({
    error: null,
    firstSoundMs: { max: expect.closeTo(300, -0.5) },
    dropouts: 0,
    lostPercent: 0,
  });
  const stalled = [
    [300, part(track, 0, 1750)],
    [2170, part(track, 1750)],
  ];
  expect((await judgedPlaylist(dir, [track], stalled)).runs[0].dropouts).toMatchObject([{ lengthMs: 120 }]);
});

const [SONG, NEXT] = [1, 2].map((seed) => MUSIC.melody(seededRandom(seed), 5000));
const noise = (ms, db) => atLevel(hiss(seededRandom(3), ms), db);
const step = (atMs, label, expected) => ({ kind: 'during', frame: frames(atMs), label, expect: expected });
/** To 30 ms, which is how closely a recovery is read. */
const about = (ms) => expect.closeTo(ms, -Math.log10(2 * 30));

/** The song starts at 200 ms, is paused at 1700, and goes on from `fromMs` at 3250. */
const judgedPause = (dir, meanwhile, fromMs = 1500) =>
  judgedPlaylist(
    dir,
    [SONG],
    [
      [200, part(SONG, 0, 1500)],
      [1700, meanwhile],
      [3250, part(SONG, fromMs)],
    ],
    {},
    [step(1700, 'pause', 'silence'), step(3200, 'resume', 'sound')],
  );

const ONWARD = part(SONG, 1500, 3000);
const dying = (sound, gainAt) => shaped(1500, (s, i) => sound[i] * gainAt(s));

for (const [name, sound] of Object.entries({
  'the next song': part(NEXT, 0, 1500),
  'the next song, 12 dB down': scaled(part(NEXT, 0, 1500), -12),
  static: noise(1500, -30),
  'a late chime': mixed(1500, [[900, chime]]),
  'the song, turned down': scaled(ONWARD, -18),
}))
  test(`a pause is not silent with ${name}`, async ({ dir }) => {
    expect(await judgedPause(dir, sound)).toMatchObject({
      status: 'failed',
      error: { code: 'NOT_SILENT', message: expect.stringContaining('"pause"') },
    });
  });

for (const [name, sound, fromMs] of [
  ['comfort noise', noise(1500, -45)],
  ['a fade of 600 ms', dying(ONWARD, (s) => Math.max(0, 1 - s / 0.6)), 2100],
  ['the tail of a reverb of 2.5 s', dying(noise(1500, -22), (s) => 0.001 ** (s / 2.5))],
  ['a note that it plays as it pauses', pluck(12)],
])
  test(`a pause is silent with ${name}`, async ({ dir }) => {
    const result = await judgedPause(dir, sound, fromMs);
    expect([result.error, notesOf(result)]).toEqual([null, []]);
  });

test('a player that starts again after a pause passes, and says where it went on from', async ({ dir }) => {
  const result = await judgedPause(dir, [], 0);
  expect([result.status, result.runs[0].moments[0].jump]).toEqual([
    'passed',
    { step: 'resume', leftAtMs: about(1500), wentOnFromMs: about(0) },
  ]);
  expect(notesOf(result)).toEqual(['After "resume", the player went on from 0.0 s. It had been at 1.5 s.']);
});

test('a late seek is timed to the new place, and is no dropout', async ({ dir }) => {
  for (const [lateMs, toMs] of [
    [1400, 3400],
    [1400, 500],
    [100, 3400],
  ]) {
    const parts = [
      [200, part(SONG, 0, 1200 + lateMs)],
      [1400 + lateMs, part(SONG, toMs)],
    ];
    expect(await judgedPlaylist(dir, [SONG], parts, {}, [step(1400, 'seek', 'sound')])).toMatchObject({
      recoveryMs: { max: about(lateMs) },
      dropouts: 0,
      lostPercent: 0,
      runs: [{ moments: [{ jump: { wentOnFromMs: about(toMs) } }] }],
    });
  }
});

test('a late change to the next file is timed too', async ({ dir }) => {
  const parts = [
    [200, part(SONG, 0, 2600)],
    [2800, NEXT],
  ];
  const { recoveryMs } = await judgedPlaylist(dir, [SONG, NEXT], parts, {}, [step(1400, 'next', 'sound')]);
  expect(recoveryMs.max).toEqual(about(1400));
});

test('a stall after a step is no seek, and neither is a skip in a hidden tab', async ({ dir }) => {
  const head = [200, part(SONG, 0, 2600)];
  for (const [rest, more] of [
    [[3400, part(SONG, 2600)], {}],
    [[2800, part(SONG, 3400)], { visibility: 'hidden' }],
  ])
    expect(
      await judgedPlaylist(dir, [SONG], [head, rest], {}, [{ ...step(1400, 'step', 'sound'), ...more }]),
    ).toMatchObject({
      recoveryMs: { max: 0 },
      dropouts: 1,
    });
});

test('loud noise in one ear or in both moves neither the start nor what was clipped', async ({ dir }) => {
  const sound = part(SONG, 0, 3000);
  for (const [noisyEars, clipMs] of [
    [[1], 0],
    [[0, 1], 0],
    [[1], 250],
  ]) {
    const speaker = [0, 1].map((ear) =>
      mixed(3800, [[300, part(sound, clipMs)], ...(noisyEars.includes(ear) ? [[100, noise(3700, -16)]] : [])]),
    );
    const run = { input: silence(3800), output: speaker[0], lanes: { speaker }, marks: [{ kind: 'step', frame: 0 }] };
    writeRecording(dir, aPageScenario({ plays: 'song.wav' }), [run], { sound, method: 'plays' });
    expect(await judgeRecording(dir)).toMatchObject({
      firstSoundMs: { max: expect.closeTo(300, -1) },
      clippedMs: { max: expect.closeTo(clipMs, -1) },
    });
  }
});

test("a dropout that the machine's stall accounts for is not counted, and a longer one is", async ({ dir }) => {
  const stalled = [
    [200, part(SONG, 0, 2000)],
    [2260, part(SONG, 2000)],
  ];
  const judged = (stallMs) =>
    judgedPlaylist(dir, [SONG], stalled, { budget: { dropouts: 0 } }, [
      { kind: 'stall', frame: frames(2200), endFrame: frames(2200 + stallMs) },
    ]);
  const excused = await judged(50);
  expect(excused).toMatchObject({ status: 'passed', dropouts: 0, runs: [{ dropouts: [{ lengthMs: 60 }] }] });
  expect(notesOf(excused)).toEqual(['Not counted, since this machine stalled at that moment: 1 dropout.']);
  expect(await judged(15)).toMatchObject({ status: 'failed', dropouts: 1 });
});

for (const [otherwise, noiseDb] of Object.entries({ 'is exact': -Infinity, 'has only faint noise': -65 }))
  test(`in a long song that otherwise ${otherwise}, a hole, a click and a faint hum are each found`, async ({
    dir,
  }) => {
    const random = seededRandom(3);
    const song = MUSIC.melody(random, 85_000);
    const holeMs = loudMoment(song, 9_900, 40);
    const heard = muted(song, holeMs, holeMs + 40);
    heard[frames(55_000)] += 0.2;
    const hum = atLevel(
      shaped(3000, (s) => Math.sin(2 * Math.PI * 100 * s)),
      levelDbOf(song) - 25,
    );
    const parts = [
      [200, heard],
      [78_000, hum],
      [0, atLevel(hiss(random, 85_000), noiseDb)],
    ];
    expect(await judgedPlaylist(dir, [song], parts)).toMatchObject({
      error: { code: 'ADDED_SOUND' },
      runs: [{ dropouts: [{ atMs: about(holeMs) }], crackles: [{ atMs: about(55_000) }] }],
    });
  });
