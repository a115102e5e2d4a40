import fc from 'fast-check';
import { stabilityOf } from '../../../harness/judge/readings/stability.js';
import { lossOf, summariesOf } from '../../../harness/judge/readings/tally.js';
import { resultWith } from '../../support/results.js';
import { expect, test } from '../../support/test.js';

const timed = (latenciesMs, gapMs = 500) => latenciesMs.map((latencyMs, i) => ({ atMs: gapMs * i, latencyMs }));

test('a step is placed in time, and is told from drift and from a stray reading', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 5, max: 190 }),
      fc.constantFrom(-20, 3, 40),
      fc.constantFrom(0, 2, -6),
      (index, sizeMs, driftMsPerMinute) => {
        const readings = Array.from({ length: 200 }, (_, i) => ({
          atMs: 300 * i,
          latencyMs: 70 + (i >= index ? sizeMs : 0) + (driftMsPerMinute * i) / 200,
        }));
        const found = stabilityOf([readings]);
        expect(found.steps).toEqual([
          { run: 1, afterMs: 300 * (index - 1), atMs: 300 * index, sizeMs: expect.closeTo(sizeMs, 0), stalled: null },
        ]);
        expect(found.driftMsPerMinute).toBeCloseTo(driftMsPerMinute, 2);
      },
    ),
  );
  expect(stabilityOf([[70, 70, 70, 99, 70, 70, 70].map((latencyMs, atMs) => ({ atMs, latencyMs }))])).toMatchObject({
    steps: [],
    driftMsPerMinute: null,
  });
});

test('steps in quick succession add up to the whole change', () => {
  const sizesOf = (latenciesMs) => stabilityOf([timed(latenciesMs)]).steps.map(({ sizeMs }) => sizeMs);
  expect(sizesOf([110, 110, 110, 110, 235, 235, 235, 255, 255, 255])).toEqual([125, 20]);
  expect(sizesOf([110, 110, 110, 110, 235, 255, 255, 255, 255, 255])).toEqual([145]);
});

test('a stray reading, wherever it is, neither hides a step nor makes drift', () => {
  fc.assert(
    fc.property(fc.integer({ min: -4, max: 4 }), fc.constantFrom(20, 70, 85, 100, 400), (offset, strayMs) => {
      const latenciesMs = Array.from({ length: 60 }, (_, i) => (i < 30 ? 70 : 100)).with(30 + offset, strayMs);
      expect(stabilityOf([timed(latenciesMs)])).toMatchObject({ steps: [{ sizeMs: 30 }], driftMsPerMinute: 0 });
    }),
  );
});

test('a latency that climbs warns with where it began and ended, and each step says whether the machine stalled', () => {
  const readings = timed(Array.from({ length: 120 }, (_, i) => 66 + 20 * Math.floor(i / 40)));
  const { steps, warnings } = stabilityOf([readings], [[{ atMs: 19_700, lengthMs: 30 }]]);
  expect(steps.map(({ stalled }) => stalled)).toEqual([true, false]);
  expect(warnings).toEqual([
    {
      code: 'LATENCY_UNSTEADY',
      message: expect.stringMatching(/began at 66 ms and ended at 106 ms.*stalled at 1 of 2 steps/),
    },
  ]);
  expect(stabilityOf([timed(Array(50).fill(66).with(20, 300))]).warnings).toEqual([]);
});

test('a buffer that slips in one run of several is no warning, and a larger move or a common one is', () => {
  const run = (stepMs) => timed(Array.from({ length: 6 }, (_, i) => 60 + (i < 3 ? 0 : stepMs)));
  const warned = (...stepsMs) =>
    stabilityOf(
      stepsMs.map(run),
      stepsMs.map(() => []),
    ).warnings.map(({ message }) => message);
  expect(warned(0, 0, 0, 0, 11)).toEqual([]);
  for (const messages of [warned(0, 0, 0, 0, 40), warned(0, 0, 11, 11, 11)])
    expect(messages).toEqual([expect.not.stringContaining('stalled')]);
});

test('a long single run has intervals, from its blocks; a short one has none', () => {
  const runOf = (count) => resultWith([Array.from({ length: count }, (_, i) => 70 + (i % 7))]).runs;
  expect(lossOf(runOf(15_607), 'endToEndMs').intervals.lostPercent).toEqual({ low: 0, high: expect.closeTo(3.9, 0) });
  expect(summariesOf(runOf(15_607)).intervals.endToEndMs.p50).toEqual({
    low: expect.closeTo(72, -0.5),
    high: expect.closeTo(74, -0.5),
  });
  expect(summariesOf(runOf(30)).intervals.endToEndMs.p50).toEqual({ low: null, high: null });
});
