import fc from 'fast-check';
import { seededRandom } from '../../../harness/common/random.js';
import { pairsOf } from '../../../harness/judge/probes/screen/pairing.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { judgedBeats, tick } from '../../scoreboard/music-apps.js';
import { frames } from '../../support/conversations.js';
import { edit } from '../../support/recordings.js';
import { expect, test } from '../../support/test.js';

const BEATS_MS = Array.from({ length: 10 }, (_, i) => 600 + 500 * i);

/** A metronome whose lamp changed at these times. */
async function watched(dir, changesMs, state = 'changed') {
  await judgedBeats(
    dir,
    120,
    5400,
    BEATS_MS.map((ms) => [ms, tick(1000)]),
  );
  return judgeRecording(
    edit(dir, ({ scenario, runs }) => {
      Object.assign(scenario, {
        watch: { selector: '#lamp', against: 'speaker' },
        budget: { screenMs: { min: -50, max: 50 } },
      });
      runs[0].watched = { state, frames: changesMs.map(frames), errorMs: 1 };
    }),
  );
}

test('a lamp is read on either side of its beat, also when it goes out again, and a budget bounds both', async ({
  dir,
}) => {
  for (const [ms, status] of [
    [20, 'passed'],
    [200, 'failed'],
    [-200, 'failed'],
    [300, 'failed'],
  ]) {
    const result = await watched(
      dir,
      BEATS_MS.flatMap((beatMs) => [beatMs + ms, beatMs + ms + 100]),
    );
    expect([result.status, result.screenMs.p50]).toEqual([status, expect.closeTo(ms, 0)]);
  }
});

test('an element that is missing, still, restless or out of rhythm gives no figure, and says which', async ({
  dir,
}) => {
  for (const [changesMs, state, cause] of [
    [[], 'absent', 'no element matched'],
    [[], 'still', 'did not visibly change'],
    [Array.from({ length: 300 }, (_, i) => 17 * i), 'changed', 'never rests'],
    [[710, 1480, 1830, 2950, 3320, 4190, 4870], 'changed', 'do not pair'],
  ])
    expect(await watched(dir, changesMs, state)).toMatchObject({
      screenMs: null,
      beatErrorMs: { count: 10 },
      error: { code: 'SCREEN_UNREAD', message: expect.stringContaining(cause) },
    });
});

test('changes that follow uneven sounds are paired with their own', () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: -900, max: 900 }), (seed, offsetMs) => {
      const random = seededRandom(seed);
      let atMs = 1000;
      const sounds = Array.from({ length: 8 }, () => frames((atMs += 400 + 1500 * random())));
      const changes = sounds.map((frame) => frame + frames(offsetMs + 17 * random()));
      expect(pairsOf(sounds, changes)).toEqual(sounds.map((frame, i) => [frame, changes[i]]));
    }),
  );
});
