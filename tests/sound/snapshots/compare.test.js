import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { seededRandom } from '../../../harness/common/random.js';
import { encodeWav } from '../../../harness/sound/signal/wav.js';
import { compareSounds, confirmed, quieterOf } from '../../../harness/sound/snapshots/compare.js';
import {
  decodeSnapshot,
  encodeSnapshot,
  readSnapshot,
  requireSound,
  snapshotOf,
} from '../../../harness/sound/snapshots/snapshot.js';
import { atSpeed, loudMoment, mixed, muted, part, scaled, shaped } from '../../scoreboard/sounds.js';
import { frames } from '../../support/conversations.js';
import { ding } from '../../support/dings.js';
import { errorOf, expect, fixture, test } from '../../support/test.js';
import { SOUNDS, TRIALS } from './takes.js';

const names = Object.keys(SOUNDS);
const perSound = TRIALS.filter(({ name }) => name.startsWith(`${names[0]}: `)).length;
// Each way to work or to change is tried on one kind of sound, in turn. The benchmark tries each on all.
const trials = TRIALS.filter(
  (_, i) => i >= names.length * perSound || Math.floor(i / perSound) === (i % perSound) % names.length,
);

for (const { name, says, takes } of trials)
  test(name, () => {
    const messages = compareSounds(...takes(1)).map(({ message }) => message);
    expect(messages.slice(0, 1)).toEqual(says ? [expect.stringMatching(says)] : []);
  });

test('a tolerance lets its own difference through, and no other', () => {
  const [stored, later] = TRIALS[0].takes(2);
  const changed = (change) => [stored, { ...later, ears: later.ears.map(change) }];
  const [softer, late] = [changed((ear) => scaled(ear, -6)), changed((ear) => mixed(5000, [[450, ear]]))];
  const counts = (tolerances) => [softer, late].map((takes) => compareSounds(...takes, tolerances).length);
  expect([counts({ levelDb: 8 }), counts({ delayMs: 600 })]).toEqual([
    [0, 1],
    [1, 0],
  ]);
});

test('a step that came much later excuses the longer sound before it, and not a missing one after it', () => {
  const sound = SOUNDS.speech(seededRandom(3));
  const takeWith = (stopMs, hasAnswer) => ({
    ears: [
      mixed(stopMs + 2500, [[100, part(sound, 0, stopMs)], ...(hasAnswer ? [[stopMs + 800, part(sound, 3500)]] : [])]),
    ],
    causes: [50, stopMs].map((ms, i) => ({ label: `key ${i}`, startFrame: 48 * ms, endFrame: 48 * ms })),
    stalls: [],
  });
  expect(compareSounds(takeWith(3200, true), takeWith(1500, true))).toEqual([]);
  expect(compareSounds(takeWith(3200, true), takeWith(1500, false))[0].message).toMatch(
    /key 1, expected sound.*silence/,
  );
});

test('a chime that follows a step is found missing, even where it would keep the pace of the notes before it', () => {
  const takeWith = (...last) => ({
    ears: [mixed(4000, [...[100, 900, 1700].map((ms) => [ms, ding(440)]), ...last])],
    causes: [50, 2400].map((ms, i) => ({ label: `key ${i}`, startFrame: 48 * ms, endFrame: 48 * ms })),
    stalls: [],
  });
  expect(compareSounds(takeWith([2500, ding(880)]), takeWith())[0].message).toMatch(/key 1, expected sound.*silence/);
});

test("the browser's catching up after a stall passes, and the same speed in an app does not", () => {
  const speech = SOUNDS.speech(seededRandom(4));
  const causes = [{ label: 'key A', startFrame: 2400, endFrame: 2400 }];
  const takeOf = (parts, stalls) => ({ ears: [mixed(5300, parts)], causes, stalls, scatterDb: 0 });
  const stall = [{ startFrame: 0, endFrame: 1500 }];
  const runningDry = (speed) =>
    Array.from({ length: 10 }, (_, i) => [100 + 500 * i, atSpeed(part(speech, 500 * i, 500 * i + 500), speed)]);
  const countFor = (...heard) => compareSounds(takeOf([[100, speech]], []), takeOf(...heard)).length;
  expect(countFor(runningDry(1.1), stall)).toBe(0);
  expect(countFor(runningDry(1.1).slice(0, 6), stall), 'its end is missing too').toBe(1);
  expect([countFor(runningDry(1.06), stall), countFor(runningDry(1.06), [])], 'only after a stall').toEqual([0, 1]);
  expect(countFor(runningDry(48 / 44.1), stall), 'the rate is wrong').toBe(1);
  expect(countFor([[100, atSpeed(speech, 1.1)]], stall), 'it never runs dry').toBe(1);
});

test('the take that is stored is the one with no stall, or else with the fewest holes', () => {
  const speech = SOUNDS.speech(seededRandom(4));
  const takeOf = (sound, stallMs) => ({
    ears: [mixed(5300, [[100, sound]])],
    causes: [],
    stalls: stallMs ? [{ startFrame: 0, endFrame: frames(stallMs) }] : [],
  });
  const holed = [1000, 3000]
    .map((ms) => loudMoment(speech, ms, 60))
    .reduce((sound, ms) => muted(sound, ms, ms + 35), speech);
  const [kept] = confirmed(takeOf(holed, 15), takeOf(speech, 40));
  expect(kept.stalls).toEqual(takeOf(speech, 40).stalls);
  expect(quieterOf(kept, takeOf(speech, 0))).toMatchObject({ stalls: [], scatterDb: kept.scatterDb });
  expect(quieterOf(kept, takeOf(muted(speech, 2000), 0)), 'unless it sounds otherwise').toBe(kept);
});

test('in a quick roll, a hit that is missing is not taken for the one beside it', () => {
  const random = seededRandom(1);
  const hit = shaped(250, (s) => Math.exp(-25 * s) * (random() - 0.5));
  const roll = (gapMs, lacking) => {
    const timesMs = Array.from({ length: 7 }, (_, i) => 100 + gapMs * i + 20 * random());
    const hits = timesMs.filter((_, i) => i !== lacking).map((ms) => [ms + 50, hit]);
    const causes = timesMs.map((ms) => ({ label: 'key S', startFrame: frames(ms), endFrame: frames(ms) }));
    return { ears: [mixed(2200, hits)], causes, stalls: [] };
  };
  expect(compareSounds(roll(200), roll(175))).toEqual([]);
  expect(compareSounds(roll(200), roll(175, 3))[0].message).toMatch(/fourth key S.*(missing|silence)/);
});

test('a call may begin late and hurry until it has caught up, but not hurry on ahead', () => {
  const speech = SOUNDS.speech(seededRandom(4));
  const causes = [{ label: 'prompt', startFrame: 2400, endFrame: frames(5000) }];
  const takeOf = (parts) => ({ ears: [mixed(5600, parts)], causes, stalls: [] });
  const hurried = (fromMs) =>
    Array.from({ length: 20 }, (_, i) => [fromMs + 235 * i, part(speech, 250 * i, 250 * i + 235)]);
  const countFor = (fromMs) => compareSounds(takeOf([[150, speech]]), takeOf(hurried(fromMs))).length;
  expect([countFor(450), countFor(150)]).toEqual([0, 1]);
});

test('an agent that ducks when it is spoken to may do so later by the tolerance, and no more', () => {
  const speech = SOUNDS.speech(seededRandom(4));
  const atMs = loudMoment(speech, 1500, 100);
  const causes = [100, atMs - 100].map((ms) => ({
    label: 'prompt',
    startFrame: frames(ms),
    endFrame: frames(ms + 50),
  }));
  const duckedAt = (ms) => ({
    ears: [shaped(5000, (s, i) => (s < 0.2 ? 0 : speech[i] * (1000 * s < ms ? 1 : 0.01)))],
    causes,
    stalls: [],
  });
  const countFor = (lateMs) => compareSounds(duckedAt(atMs + 50), duckedAt(atMs + 50 + lateMs)).length;
  expect([countFor(340), countFor(700)]).toEqual([0, 1]);
});

test('a snapshot keeps any label, its times and both ears', () => {
  const frame = fc.integer({ min: 0, max: 200 }).map((ms) => 48 * ms);
  const span = fc.record({ startFrame: frame, endFrame: frame }, { noNullPrototype: true });
  const cause = fc.tuple(span, fc.string({ unit: 'binary' })).map(([times, label]) => ({ ...times, label }));
  const ears = [ding(440), ding(660)];
  fc.assert(
    fc.property(fc.array(cause), fc.array(span), (causes, stalls) => {
      const read = decodeSnapshot(encodeSnapshot({ ears, causes, stalls }));
      expect(read).toMatchObject({ causes, stalls });
      read.ears.forEach((ear, i) => expect(ear[4000]).toBeCloseTo(ears[i][4000], 3));
    }),
    { seed: 1, numRuns: 20 },
  );
});

test('a snapshot of format 1 opens whole', () => {
  const stored = readSnapshot(fixture('snapshots/format-1.wav'));
  expect(stored.causes.map(({ label }) => label)).toEqual(['click on Play', 'click on Pause', 'click on Play']);
  expect(stored.ears).toHaveLength(2);
  expect(compareSounds(stored, { ...stored, ears: stored.ears.toReversed() })[0].message).toContain('left ear');
});

test('what is no snapshot is refused with its name and the remedy', async ({ write }) => {
  const bytes = readFileSync(fixture('snapshots/format-1.wav'));
  const refusals = {
    'lacks the comment': encodeWav(ding(440)),
    'format version 2': Buffer.from(
      bytes.toString('latin1').replace('"soundSnapshot":1', '"soundSnapshot":2'),
      'latin1',
    ),
    'is not a sound snapshot': bytes.subarray(0, 5000),
    'Git LFS': 'version https://git-lfs.github.com/spec/v1\n',
  };
  for (const [text, content] of Object.entries(refusals)) {
    const { code, message } = await errorOf(() => readSnapshot(write('a.wav', content)));
    expect([code, message]).toEqual([
      'BASELINE_INVALID',
      expect.stringMatching(new RegExp(`a.wav .*${text}.*--update-snapshots`)),
    ]);
  }
});

test('silence, and a sound over the limit, are not stored', async () => {
  const silence = (_, count) => new Float32Array(count);
  const taken = (lengthS) =>
    snapshotOf({ mid: silence, side: silence }, { startFrame: 0, endFrame: 48_000 * lengthS }, [], []);
  expect((await errorOf(() => requireSound(taken(1)))).code).toBe('NOT_HEARD');
  expect((await errorOf(() => taken(121))).message).toContain('limit for a snapshot is 120 s');
});
