import { setTimeout as sleep } from 'node:timers/promises';
import { StallMeter } from '../../../harness/record/session/stall-meter.js';
import { expect, test } from '../../support/test.js';

const HOLD_MS = 600;

/** The longest stall, and the time that passed, when a bus waits for `hold` and its backlog then comes in pieces. */
async function heldBy(hold) {
  const meter = new StallMeter();
  const startMs = performance.now();
  meter.tick(0, 240);
  await hold();
  const passedMs = performance.now() - startMs;
  for (let frame = 240; frame + 4800 < 48 * passedMs; frame += 4800) meter.tick(frame, 4800);
  return { longestMs: meter.longestMs, wholeMs: performance.now() - startMs };
}

test('a bus that the machine held up counts as stalled, and one that waited for our own work does not', async () => {
  expect((await heldBy(() => sleep(HOLD_MS))).longestMs).toBeGreaterThan(HOLD_MS / 2);
  const { longestMs, wholeMs } = await heldBy(() => {
    const usedMs = (since) => (process.cpuUsage(since).user + process.cpuUsage(since).system) / 1000;
    for (const since = process.cpuUsage(); usedMs(since) < HOLD_MS;);
  });
  // Whatever else the machine ran meanwhile does count.
  expect(longestMs).toBeLessThan(wholeMs - HOLD_MS / 2);
});

test('a bus whose clock drifts for ten minutes has not stalled, and a hold-up at its end keeps its length', () => {
  for (const drift of [-0.0004, 0.0004]) {
    const meter = new StallMeter({ timeMs: 0, cpuMs: 0 });
    const tick = (period, lateMs = 0) =>
      meter.tick(240 * period, 240, { timeMs: 5 * period * (1 + drift) + lateMs, cpuMs: 0 });
    for (let period = 0; period < 120_000; period++) tick(period);
    expect(meter.longestMs).toBeLessThan(11);
    tick(120_000, 150);
    expect(Math.abs(meter.longestMs - 155)).toBeLessThan(1);
  }
});
