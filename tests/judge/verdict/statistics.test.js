import { quantile } from 'simple-statistics';
import { lossInterval, quantileInterval } from '../../../harness/judge/readings/intervals.js';
import { seededRandom } from '../../../harness/common/random.js';
import { resolveScenario } from '../../../harness/scenario/resolve.js';
import { RunPlan } from '../../../harness/judge/verdict/sequential.js';
import { expect, test } from '../../support/test.js';

const pick = (random, values) => values[Math.floor(random() * values.length)];
const times = (count, make) => Array.from({ length: count }, make);
/** The lag of one opening of the streams, as real ones fall. */
const LAGS = {
  'default buffers': (random) => pick(random, [53, 58, 58, 58, 68, 69, 74, 74, 74]) + random(),
  'two even clusters': (random) => pick(random, [58, 74]) + random(),
  '256 frames': (random) =>
    25 +
    pick(random, [0, 0.33, 0.67, 0.67, 1, 1, 1, 1.33, 1.67]) +
    (random() < 0.08 ? pick(random, [5.3, 10.7]) : 0) +
    random() / 50,
};
const covers = ({ low, high }, truth) => (low ?? -Infinity) <= truth && truth <= (high ?? Infinity);
const TRIALS = 2000;
/** Three standard errors of the simulation under 95%. */
const LEAST_COVERAGE = 0.935;

for (const [shape, lag] of Object.entries(LAGS)) {
  test(`percentile intervals cover the truth: ${shape}`, () => {
    const random = seededRandom(1);
    for (const scatterMs of [0, 10]) {
      const runOf = (clicks) => ((ms) => times(clicks, () => ms + scatterMs * random()))(lag(random));
      const all = times(100_000, () => runOf(1)[0]);
      for (const [runs, share] of [
        [5, 0.5],
        [6, 0.5],
        [10, 0.5],
        [30, 0.5],
        [5, 0.95],
        [80, 0.95],
      ]) {
        const truth = quantile(all, share);
        const intervals = times(TRIALS, () =>
          quantileInterval(
            times(runs, () => runOf(6)),
            share,
          ),
        );
        expect(
          intervals.filter((each) => covers(each, truth)).length / TRIALS,
          `${runs} runs, ${share}`,
        ).toBeGreaterThan(LEAST_COVERAGE);
        // An interval with no ends would cover anything.
        if (share === 0.5 || runs === 80)
          expect(intervals.every(({ low, high }) => low !== null && high !== null)).toBe(true);
      }
    }
  });

  test(`taking more runs does not raise false alarms: ${shape}`, () => {
    for (const keys of [{}, ...[1, 2, 3, 4].map((runs) => ({ runs, regression: { maxRuns: runs } }))]) {
      const verdicts = verdictsOf(lag, 0, keys);
      expect((verdicts.slower + verdicts.faster) / 1000, JSON.stringify(keys)).toBeLessThanOrEqual(0.05);
    }
  });
}

test('more clicks in the same runs do not narrow an interval', () => {
  const runs = [58, 74, 69, 58.5, 73, 68];
  expect(
    quantileInterval(
      runs.map((ms) => Array(500).fill(ms)),
      0.5,
    ),
  ).toEqual(
    quantileInterval(
      runs.map((ms) => [ms]),
      0.5,
    ),
  );
  expect(quantileInterval([Array(500).fill(58)], 0.5)).toEqual({ low: null, high: null });
});

test('the loss interval covers the truth, even when whole runs are lost', () => {
  const random = seededRandom(2);
  for (const runOf of [() => (random() < 0.2 ? 6 : 0), () => times(6, random).filter((draw) => draw < 0.2).length]) {
    const intervals = times(TRIALS, () => lossInterval(times(5, () => ({ lost: runOf(), played: 6 }))));
    expect(intervals.filter((each) => covers(each, 20)).length / TRIALS).toBeGreaterThan(LEAST_COVERAGE);
  }
});

/** The whole sequential test, against a new baseline each time. */
function verdictsOf(lag, addedMs, keys) {
  const random = seededRandom(3);
  const scenario = resolveScenario({ pipeline: 'baseline', ...keys }, 'simulated');
  const counts = { slower: 0, faster: 0, unchanged: 0, inconclusive: 0 };
  for (let trial = 0; trial < 1000; trial++) {
    const plan = new RunPlan(scenario, { runMediansMs: times(scenario.regression.maxRuns, () => lag(random)) });
    const mediansMs = [];
    do mediansMs.push(lag(random) + addedMs);
    while (!plan.isDone(mediansMs.length, mediansMs, []));
    counts[plan.againstBaseline(mediansMs).verdict]++;
  }
  return counts;
}

test('2 ms is resolved at 256 frames, and not claimed at default buffers', () => {
  expect(verdictsOf(LAGS['256 frames'], 2).slower).toBeGreaterThan(950);
  expect(verdictsOf(LAGS['256 frames'], -2).faster).toBeGreaterThan(950);
  expect(verdictsOf(LAGS['256 frames'], 0).unchanged).toBeGreaterThan(800);
  expect(verdictsOf(LAGS['default buffers'], 2).unchanged).toBeLessThan(50);
});
