import fc from 'fast-check';
import { seededRandom } from '../../../harness/common/random.js';
import { CELLS, cellsOf, findStamp } from '../../../harness/record/probes/picture/code.js';
import { applyBudget } from '../../../harness/judge/verdict/budget.js';
import { resolveBudget } from '../../../harness/scenario/resolve.js';
import { delayed, judgedPassage, SPEECH } from '../../support/passages.js';
import { codesOf, errorOf, expect, loadScenario, test } from '../../support/test.js';

const SIZE = { width: 160, height: 120 };

function drawn(cells, { x, y, width, height, isMirrored, dark, light, seed }) {
  const random = seededRandom(seed);
  const values = new Uint8Array(SIZE.width * SIZE.height).map((_, i) => {
    const [across, down] = [((i % SIZE.width) + 0.5 - x) / width, (Math.floor(i / SIZE.width) + 0.5 - y) / height];
    const isInside = Math.min(across, down) >= 0 && Math.max(across, down) < 1;
    const cell = Math.floor(down * CELLS) * CELLS + Math.floor((isMirrored ? 1 - across : across) * CELLS);
    return (isInside && cells[cell] ? light : dark) + 12 * (random() - 0.5);
  });
  return { values, ...SIZE };
}

const between = (min, max) => fc.integer({ min, max });
const stamps = between(0, 2 ** 14 - 1);
const views = fc.record({
  x: between(2, 60),
  y: between(2, 30),
  width: between(24, 90),
  height: between(24, 80),
  isMirrored: fc.boolean(),
  dark: between(10, 90),
  light: between(150, 245),
  seed: fc.nat(),
});

test('a stamp is read at any place, size, shape and brightness, and in a mirror', () => {
  fc.assert(fc.property(stamps, views, (stamp, view) => findStamp(drawn(cellsOf(stamp), view))?.stamp === stamp));
});

test('a mark with a wrong cell, or two, gives no stamp', () => {
  const inner = fc.uniqueArray(between(0, 24), { minLength: 1, maxLength: 2 });
  fc.assert(
    fc.property(stamps, views, inner, (stamp, view, wrong) => {
      const flipped = wrong.map((i) => CELLS * (1 + Math.floor(i / 5)) + 1 + (i % 5));
      return (
        findStamp(
          drawn(
            cellsOf(stamp).map((isLight, i) => isLight !== flipped.includes(i)),
            view,
          ),
        ) === undefined
      );
    }),
  );
});

const LENGTH_MS = 5000;
const screen = (name, videoMs, { isShown = () => true, isRead = () => true, ...more } = {}) => ({
  name,
  area: 100,
  isCovered: false,
  view: 'far',
  frames: Array.from({ length: LENGTH_MS / 50 }, (_, i) => 50 * i)
    .filter(isShown)
    .map((ms) => [ms, isRead(ms) ? ms - videoMs : null]),
  ...more,
});

/** The sound takes 150 ms. */
const judged = (dir, screens, { drawn: count = 100, ...keys } = {}) =>
  judgedPassage(dir, (input) => delayed(input, 150), {
    sound: SPEECH.subarray(0, 48 * LENGTH_MS),
    video: true,
    seen: {
      marks: [{ kind: 'camera', frame: 0 }],
      picture: screens && { drawn: count, lengthMs: LENGTH_MS, errorMs: 1, screens },
    },
    ...keys,
  });

test('lip sync is the far picture against the sound, and its budget has two sides', async ({ dir }) => {
  const outcomes = [];
  for (const videoMs of [160, 210, 250, 10]) {
    const result = await judged(
      dir,
      [screen('video#own', 5, { view: 'self', area: 900 }), screen('video#far', videoMs)],
      { budget: { preset: 'lip-sync' } },
    );
    expect(result).toMatchObject({
      videoMs: { p50: videoMs },
      lipSyncMs: { p50: videoMs - 150 },
      video: { screen: 'video#far' },
    });
    outcomes.push([
      result.status,
      ...codesOf(result),
      applyBudget(result, resolveBudget({ lipSyncMs: { min: -100 } })).error?.code,
    ]);
  }
  expect(outcomes).toEqual([
    ['passed', undefined],
    ['passed', 'BUDGET_WARNING', undefined],
    ['failed', 'BUDGET_WARNING', 'OVER_BUDGET'],
    ['passed', 'BUDGET_WARNING', 'OVER_BUDGET'],
  ]);
});

test('a freeze is reported, and a frame that was not read is left out', async ({ dir }) => {
  const { video, videoMs } = await judged(dir, [
    screen('video', 100, { isShown: (ms) => ms <= 1000 || ms >= 1600, isRead: (ms) => ms !== 3000 }),
  ]);
  expect(video.longestFreezeMs).toBe(600);
  expect([video.readPercent < 100, videoMs.min, videoMs.max]).toEqual([true, 100, 100]);
});

test("what is wrong with the picture is named, and the sound's figures are kept", async ({ dir }) => {
  const faults = [
    ['BROWSER_UNSUPPORTED', undefined],
    ['NO_PICTURE', [screen('video', 100)], { drawn: 0 }],
    ['NO_PICTURE', [screen('video', 5, { view: 'self' })], { video: 'video' }],
    ['NO_PICTURE', [screen('video', 100, { isShown: (ms) => ms < 1000 })]],
    ['PICTURE_UNREADABLE', [screen('video', 100, { isCovered: true })]],
    ['PICTURE_UNREADABLE', [screen('video', 100, { isRead: () => false })]],
    ['PICTURE_UNREADABLE', [screen('canvas', 100, { isRead: (ms) => ms % 500 === 0 })]],
    ['PICTURE_AMBIGUOUS', [screen('canvas', 20, { view: 'unknown' })]],
    ['PICTURE_AMBIGUOUS', [screen('video#a', 100), screen('video#b', 900)]],
  ];
  for (const [code, screens, keys] of faults)
    expect(await judged(dir, screens, keys)).toMatchObject({
      status: 'unmeasured',
      error: { code },
      videoMs: null,
      endToEndMs: { p50: 150 },
    });
  expect((await judged(dir, [screen('canvas', 20, { view: 'unknown' })], { video: 'canvas' })).videoMs.p50).toBe(20);
});

test('a scenario that has no picture to read is refused', async ({ write }) => {
  const page = { pipeline: 'page', page: 'http://localhost/' };
  for (const [keys, cause] of [
    [{ pipeline: 'network', video: true }, 'only the page pipeline'],
    [{ ...page, video: false, budget: 'lip-sync' }, 'is off'],
    [{ ...page, video: true, turns: [{ say: 'Hi' }] }, '"turns"'],
  ])
    expect((await errorOf(() => loadScenario(write('video.json', keys)))).message).toContain(cause);
});
