import { loadPlaylist } from '../../harness/methods/plays/record.js';
import { encodeWav } from '../../harness/signal/wav.js';
import { judgedPlaylist, tick } from '../scoreboard/music-apps.js';
import { mixed, part } from '../scoreboard/sounds.js';
import { expect, test } from '../support/test.js';

test('a click track can be played, and its start and a stall are read', async ({ dir, write }) => {
  const clicks = Array.from({ length: 8 }, (_, i) => [500 * i, tick(i % 4 ? 1000 : 1500)]);
  const [track] = await loadPlaylist([write('clicks.wav', encodeWav(mixed(4000, clicks)))]);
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
