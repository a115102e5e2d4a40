import { seededRandom } from '../../../harness/common/random.js';
import { loadPlaylist } from '../../../harness/record/scripts/plays/record.js';
import { encodeWav } from '../../../harness/sound/signal/wav.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { mixed, MUSIC, part, scaled, silence, storedSounds } from '../../scoreboard/sounds.js';
import { frames } from '../../support/conversations.js';
import { aPageScenario, writeRecording } from '../../support/recordings.js';
import { expect, test } from '../../support/test.js';

const STEP_MS = 100;

function judged(dir, parts, keys = { plays: 'any' }, sound = undefined) {
  const run = {
    input: silence(7000),
    output: mixed(7000, parts),
    marks: [{ kind: 'step', frame: frames(STEP_MS), label: 'click' }],
    mark: () => ({ endFrame: frames(7000) }),
  };
  return judgeRecording(writeRecording(dir, aPageScenario(keys), [run], { method: 'plays', sound }));
}

test('with no file, music, speech and beeps get a start and no fault', async ({ dir }) => {
  const beep = Float32Array.from({ length: frames(300) }, (_, i) => (i % 100 < 50 ? 0.99 : -0.99));
  const sounds = [
    ...Object.values(MUSIC).map((make) => make(seededRandom(2), 5000)),
    ...(await storedSounds()).voices,
    mixed(
      5000,
      [0, 700, 1100, 2000, 2400].map((atMs) => [atMs, beep]),
    ),
  ];
  for (const sound of sounds) {
    const leadMs = sound.findIndex((sample) => Math.abs(sample) > 0.001) / 48;
    expect(await judged(dir, [[400, sound]])).toMatchObject({
      error: null,
      dropouts: 0,
      firstSoundMs: { p50: expect.closeTo(400 - STEP_MS + leadMs, -1) },
    });
  }
});

test('with no file, a stall, overdrive, silence and an earlier start all fail', async ({ dir }) => {
  const song = MUSIC.melody(seededRandom(2), 5000);
  const codeOf = async (...parts) => (await judged(dir, parts)).error?.code;
  expect(await codeOf([400, part(song, 0, 2000)], [3000, part(song, 2000)])).toBe('DROPOUTS');
  expect(await codeOf([400, scaled(song, 26).map((sample) => Math.max(-1, Math.min(1, sample)))])).toBe('DISTORTED');
  expect(await codeOf()).toBe('OUTPUT_SILENT');
  expect(await codeOf([0, song])).toBe('TOO_FEW_READINGS');
});

test('with durationS only the start of a file is due, and a clipped one still fails', async ({ dir, write }) => {
  const song = MUSIC.melody(seededRandom(2), 9000);
  const [{ samples }] = await loadPlaylist([write('song.wav', encodeWav(song))], 4);
  expect(samples.length).toBeLessThan(frames(4500));
  const codeOf = async (heard) =>
    (await judged(dir, [[400, heard]], { plays: 'song.wav', durationS: 4 }, samples)).error?.code;
  expect([await codeOf(song), await codeOf(part(song, 1500))]).toEqual([undefined, 'CLIPPED']);
});
