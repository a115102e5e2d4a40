import fc from 'fast-check';
import { sum } from 'simple-statistics';
import { seededRandom } from '../../../../harness/common/random.js';
import { notesOf } from '../../../../harness/report/rows.js';
import { judgeRecording } from '../../../../harness/judge/verdict/judge.js';
import { CLICK, judged, mixInto, unpack } from '../../../support/recordings.js';
import { clicksOf, codesOf, expect, test } from '../../../support/test.js';

const inCall = { traits: { hasCall: true } };
/** The click as a codec or a filter leaves it. */
const lowPassed = (share) => {
  let level = 0;
  return Float32Array.from({ length: 960 }, (_, i) => (level += share * ((CLICK[i] ?? 0) - level)));
};
const CODED = lowPassed(0.2);
const noise = (length, level, seed = 1) => {
  const random = seededRandom(seed);
  return Float32Array.from({ length }, () => level * (2 * random() - 1));
};

/** A chord, and a burst of noise twice a second. */
function backing(length) {
  return noise(length, 0.5).map((burst, i) => {
    const chord = sum([220, 277, 330, 1320].map((hz) => Math.sin((2 * Math.PI * hz * i) / 48_000)));
    return 0.08 * chord + burst * Math.exp(-(i % 24_000) / 3000);
  });
}

test('a released recording that passed on its sidetone now fails on its call', async ({ dir }) => {
  const result = await judgeRecording(unpack('released/misjudged/sidetone', dir), { endToEndMs: { p95: 150 } });
  expect(result).toMatchObject({ error: { code: 'OVER_BUDGET' }, judgedArrival: 'last', internalMs: null });
  expect(result.arrivalsMs.map((ms) => ms > 300)).toEqual([false, true]);
});

test('the last arrival is judged for a call or a network, the first otherwise, and `arrival` overrides', async ({
  dir,
}) => {
  const paths = [{ lagMs: 70 }, { lagMs: 400 }];
  for (const [keys, p50] of [
    [{}, 70],
    [{ seen: inCall }, 400],
    [{ network: { delayMs: 300 } }, 400],
    [{ arrival: 'last' }, 400],
    [{ network: { delayMs: 300 }, arrival: 'first' }, 70],
  ]) {
    const result = await judged(dir, { paths, ...keys });
    expect(result).toMatchObject({ arrivalsMs: [70, 400], endToEndMs: { p50, max: p50, count: 12 } });
    expect(notesOf(result)[0]).toContain(
      `after 70.0 and 400.0 ms. The ${p50 === 70 ? 'first' : 'last'} arrival was judged`,
    );
  }
});

test('a second arrival is flagged, until `arrival` says which counts', async ({ dir }) => {
  const paths = [{ lagMs: 70, gain: 0.3 }, { lagMs: 3000 }];
  expect((await judged(dir, { paths, tailMs: 3500 })).warnings).toEqual([
    { code: 'SEVERAL_ARRIVALS', message: expect.stringMatching(/comes out twice.*after 3000 ms/) },
  ]);
  expect((await judged(dir, { paths, tailMs: 3500, arrival: 'first' })).warnings).toEqual([]);
});

test('two paths are told apart at any levels and lags, whatever the slower one loses', async ({ dir }) => {
  const levels = fc.constantFrom([0.8, 0.8], [0.05, 0.8], [0.8, 0.08]);
  await fc.assert(
    fc.asyncProperty(
      levels,
      fc.integer({ min: 110, max: 500 }),
      fc.uniqueArray(fc.nat(11), { maxLength: 7 }),
      async ([near, far], lagMs, lost) => {
        const paths = [
          { lagMs: 70, gain: near },
          { lagMs, gain: far, sound: CODED, loses: (click) => lost.includes(click) },
        ];
        const result = await judged(dir, { paths, seen: inCall });
        expect(result.arrivalsMs).toEqual([70, expect.closeTo(lagMs, 0)]);
        expect(clicksOf(result).map(({ endToEndMs }) => endToEndMs && Math.round(endToEndMs))).toEqual(
          Array.from({ length: 12 }, (_, i) => (lost.includes(i) ? null : lagMs)),
        );
      },
    ),
    { numRuns: 25 },
  );
});

test('a run in which the call was lost is lost, and is not read at its sidetone', async ({ dir }) => {
  const paths = [{ lagMs: 70 }, { lagMs: 400, loses: (_, run) => run > 0 }];
  const result = await judged(dir, { paths, runs: 2, seen: inCall });
  expect(result).toMatchObject({ lostPercent: 50, endToEndMs: { min: 400 } });
  expect(codesOf(result)).toContain('RUN_SILENT');
});

test('a sidetone is no measurement of a network, or of a silent call', async ({ dir }) => {
  const paths = [{ lagMs: 70 }];
  const silent = { call: { sentSound: false } };
  for (const keys of [{ network: { delayMs: 300 } }, { network: { delayMs: 1 }, seen: silent }])
    expect(await judged(dir, { paths, ...keys })).toMatchObject({
      error: { code: 'RELAY_BYPASSED' },
      endToEndMs: null,
    });
  expect(codesOf(await judged(dir, { paths, seen: silent }))).toContain('CALL_SILENT');
});

test("a room's echo, a delay effect and a reverb are no second path", async ({ dir }) => {
  const response = noise(24_000, 0.02).map((tap, i) => tap * Math.exp(-i / 6000));
  const tail = new Float32Array(25_000);
  response.forEach((tap, frame) => mixInto(tail, CODED, frame, tap));
  const direct = { lagMs: 120, sound: CODED, gain: 0.8 };
  for (const repeats of [
    [{ lagMs: 180, sound: CODED, gain: 0.3 }],
    [1, 2, 3].map((n) => ({ lagMs: 120 + 130 * n, sound: lowPassed(0.15 / n), gain: 0.5 ** n })),
    [{ lagMs: 170, sound: tail }],
  ]) {
    for (const seen of [{}, inCall]) {
      const result = await judged(dir, { paths: [direct, ...repeats], seen });
      expect(result).toMatchObject({ arrivalsMs: [expect.closeTo(120, 0)], judgedArrival: null, lostPercent: 0 });
    }
  }
});

test('under backing music, or through a steep filter, every click is read', async ({ dir }) => {
  for (const gain of [0.4, 0.2]) {
    const result = await judged(dir, { paths: [{ lagMs: 64, gain }], other: backing, gapMs: 130, clicks: 30 });
    expect(result).toMatchObject({
      lostPercent: 0,
      arrivalsMs: [64],
      endToEndMs: { min: expect.closeTo(64, 1), max: expect.closeTo(64, 1) },
    });
  }
  const ring = Float32Array.from(
    { length: 960 },
    (_, i) => 0.3 * Math.sin((2 * Math.PI * 550 * i) / 48_000) * Math.exp(-i / 200),
  );
  expect(await judged(dir, { paths: [{ lagMs: 64, sound: ring }] })).toMatchObject({
    lostPercent: 0,
    endToEndMs: { p50: expect.closeTo(64, -0.7) },
  });
});

test('music or noise alone gives no reading, and a click that is missing under it stays lost', async ({ dir }) => {
  for (const other of [backing, (length) => noise(length, 0.4)])
    expect(await judged(dir, { paths: [], other, runs: 3, gapMs: 130 })).toMatchObject({
      endToEndMs: null,
      error: { code: 'OUTPUT_UNRECOGNIZED' },
    });
  const paths = [{ lagMs: 64, gain: 0.4, loses: (click) => click % 4 === 0 }];
  expect((await judged(dir, { paths, other: backing })).lostPercent).toBe(25);
});

test('nothing heard is explained by what the run shows', async ({ dir }) => {
  const codeOf = async (keys) => (await judged(dir, { paths: [], clicks: 4, ...keys })).error.code;
  expect(await codeOf({ seen: { streams: { inputs: 0, outputs: 1 } } })).toBe('NO_CAPTURE');
  expect(await codeOf({ seen: { streams: { inputs: 1, outputs: 0 } } })).toBe('NO_PLAYBACK');
  expect(await codeOf({ seen: { relay: { received: 100, lost: 97, overflowed: 0 } } })).toBe('MEDIA_NOT_FLOWING');
  // These packets were only on their way.
  expect(await codeOf({ seen: { relay: { received: 9, forwarded: 2, lost: 0, overflowed: 0 } } })).toBe(
    'OUTPUT_SILENT',
  );
  expect(await codeOf({})).toBe('OUTPUT_SILENT');
  expect(await codeOf({ paths: [{ lagMs: 7000 }], tailMs: 7500 })).toBe('LIMIT_EXCEEDED');
  expect((await judged(dir, { paths: [{ lagMs: 5000 }], tailMs: 5500 })).endToEndMs).toMatchObject({
    count: 12,
    p50: 5000,
  });
});
