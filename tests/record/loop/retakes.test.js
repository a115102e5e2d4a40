import fc from 'fast-check';
import { sum } from 'simple-statistics';
import { Retakes } from '../../../harness/record/loop/retakes.js';
import { stillRecoveringMs } from '../../../harness/scenario/duration.js';
import { resolveScenario } from '../../../harness/scenario/resolve.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { edit, unpack } from '../../support/recordings.js';
import { expect, test } from '../../support/test.js';

test('retakes keep to their time, and never depend on what a run read', () => {
  const attempt = fc.record({
    stolenPercent: fc.nat(20),
    lengthMs: fc.integer({ min: 1, max: 20_000 }),
    medianMs: fc.option(fc.nat(500)),
  });
  fc.assert(
    fc.property(fc.nat(60), fc.array(attempt), (allowedS, attempts) => {
      const [retakes, blind] = [new Retakes(allowedS), new Retakes(allowedS)];
      const setAside = attempts.filter((each) => retakes.setsAside(each));
      expect(setAside).toEqual(attempts.filter((each) => blind.setsAside({ ...each, medianMs: 50 })));
      expect(setAside.filter(({ stolenPercent }) => stolenPercent < 5)).toEqual([]);
      expect(sum(setAside.map(({ lengthMs }) => lengthMs))).toBeLessThanOrEqual(1000 * allowedS);
      expect(retakes.warnings).toHaveLength(Math.min(1, setAside.length));
    }),
  );
});

test("time that a virtual machine's host took flags the run", async ({ dir }) => {
  unpack('released/recordings/gate', dir);
  const warningsAt = async (stolenPercent) => {
    edit(dir, ({ runs }) =>
      runs.forEach((each) => Object.assign(each, { stolenPercent, cpuPercent: 20, stallMs: 10 })),
    );
    return (await judgeRecording(dir)).warnings.filter(({ code }) => code === 'MACHINE_BUSY');
  };
  expect(await warningsAt(1)).toEqual([]);
  expect(await warningsAt(12)).toMatchObject([{ message: expect.stringContaining('12% of the time') }]);
});

test('a run goes on after a spike until the latency is back, for at most 30 s', () => {
  const scenario = resolveScenario(
    { pipeline: 'network', network: { changes: [{ atMs: 1000, forMs: 1000, delayMs: 300 }] } },
    'a',
  );
  expect(
    [
      [5000, 200],
      [5000, 20],
      [32_000, 200],
    ].map((state) => stillRecoveringMs(scenario, ...state)),
  ).toEqual([3000, 0, 0]);
});
