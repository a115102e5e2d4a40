import fc from 'fast-check';
import { seededRandom } from '../../../harness/common/random.js';
import { BusClock } from '../../../harness/record/session/bus-clock.js';
import { expect, test } from '../../support/test.js';

const ORIGIN_MS = 5000;

/** 20 s of periods of 5 ms, of which some arrive in two pieces, as a real server's do. */
function clockOf(drift, lateMs, random) {
  const clock = new BusClock();
  let timeMs = 0;
  for (let period = 0; period < 4000; period++) {
    timeMs = Math.max(timeMs, ORIGIN_MS + 5 * period * (1 + drift) + lateMs * random());
    clock.tick(240 * period, timeMs);
    if (random() < 0.2) clock.tick(240 * period + Math.ceil(239 * random()), (timeMs += random() < 0.9 ? 0.1 : 1));
  }
  return clock;
}

test('a moment is placed within the stated error, on a bus that drifts and comes in pieces', () => {
  const drifts = fc.integer({ min: -400, max: 400 }).map((ppm) => ppm / 1e6);
  fc.assert(
    fc.property(drifts, fc.integer({ min: 0, max: 19_999 }), fc.nat(), (drift, atMs, seed) => {
      const { frame, errorMs } = clockOf(drift, 0.4, seededRandom(seed)).place(ORIGIN_MS + atMs * (1 + drift));
      expect(Math.abs(frame / 48 - atMs)).toBeLessThan(errorMs);
      expect(errorMs).toBeLessThan(1);
    }),
    { seed: 13, numRuns: 100 },
  );
});

test('a bus that is never prompt states a large error, and one stall costs nothing', () => {
  expect(clockOf(0, 30, seededRandom(1)).place(ORIGIN_MS + 10_000).errorMs).toBeGreaterThan(3);
  const clock = new BusClock();
  for (let period = 0; period < 400; period++)
    clock.tick(240 * period, period > 190 && period < 220 ? 1100 : 5 * period);
  expect(clock.place(1000)).toEqual({ frame: 48_000, errorMs: expect.closeTo(0.3, 2) });
});
