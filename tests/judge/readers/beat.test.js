import { readerOfSamples, spanOf } from '../../../harness/sound/dsp/samples.js';
import { evenPeriodOf, perMinuteOf } from '../../../harness/sound/listening/grid.js';
import { onsetsIn } from '../../../harness/sound/listening/onsets.js';
import { drumPattern } from '../../scoreboard/drums.js';
import { judgedBeats } from '../../scoreboard/music-apps.js';
import { mixed } from '../../scoreboard/sounds.js';
import { expect, test } from '../../support/test.js';

const LENGTH_MS = 6500;
const ROCK = 'kh h sh kh h kh sh h';

function tempoOf(parts) {
  const sound = mixed(LENGTH_MS, parts);
  const periodFrames = evenPeriodOf(onsetsIn(readerOfSamples(sound), spanOf(0, sound.length)));
  return periodFrames && Math.round(perMinuteOf(periodFrames));
}

for (const [steps, perMinute] of [
  ['k . . h t . h . c . . h t . h h', 120],
  ['k h h h h . h h h . h h h . . h', 97],
  ['k . s . k k s .', 120],
  [ROCK, 97],
])
  test(`the drum pattern "${steps}" has its own tempo, and no error`, async ({ dir }) => {
    const parts = drumPattern(steps, perMinute, LENGTH_MS);
    const { error, beatErrorMs, lostPercent } = await judgedBeats(dir, perMinute, LENGTH_MS, parts);
    expect([tempoOf(parts), error, lostPercent]).toEqual([perMinute, null, 0]);
    expect(beatErrorMs.max).toBeLessThan(1);
  });

test('a pattern with no note on some beats is given no tempo', () => {
  expect(tempoOf(drumPattern('k . . k . . s . . . k . s . . .', 120, LENGTH_MS))).toBeUndefined();
});

test('with `pattern`, a rest is no loss, but a late beat and a silent bar are read', async ({ dir }) => {
  const rests = (lateMs) => drumPattern('k . . k . . s . . . k . s . . .', 120, 8500, lateMs);
  const read = (parts, pattern = true) => judgedBeats(dir, 120, 8500, parts, undefined, pattern);
  const whole = await read(rests());
  expect([whole.error, whole.lostPercent, whole.beatErrorMs.max < 1]).toEqual([null, 0, true]);
  expect((await read(rests((step) => (step >= 32 && step < 48 ? 12 : 0)))).beatErrorMs.max).toBeGreaterThan(7);
  expect((await read(rests().filter(([ms]) => ms < 6000))).status).toBe('failed');
  expect((await read(rests(), false)).status).not.toBe('passed');
});

test("a pattern's late beat is read, and one that plays twice fails", async ({ dir }) => {
  const late = drumPattern(ROCK, 120, LENGTH_MS, (step) => (step === 12 ? 12 : 0));
  expect((await judgedBeats(dir, 120, LENGTH_MS, late)).beatErrorMs.max).toBeCloseTo(11, -0.3);
  const twice = [0, 190].flatMap((ms) => drumPattern('h . s .', 120 * 2, LENGTH_MS, () => ms));
  expect((await judgedBeats(dir, 120, LENGTH_MS, twice)).error?.code).toBe('EXTRA_BEATS');
});
