import fc from 'fast-check';
import { seededRandom } from '../../../harness/common/random.js';
import { resolveScenario } from '../../../harness/scenario/resolve.js';
import { shiftOfClusters } from '../../../harness/judge/verdict/clusters.js';
import { RunPlan } from '../../../harness/judge/verdict/sequential.js';
import { expect, test } from '../../support/test.js';

/** The latency of 60 real openings of the baseline, with how often each came up. */
const CLUSTERS = [
  [52.667, 3],
  [53.333, 2],
  [57.667, 11],
  [58.333, 9],
  [68.333, 6],
  [69, 3],
  [73.333, 2],
  [74, 22],
  [74.667, 1],
  [76.333, 1],
];
const OPENINGS_MS = CLUSTERS.flatMap(([ms, count]) => new Array(count).fill(ms));
const scenario = resolveScenario({ pipeline: 'baseline' }, 'made up');
const TRIALS = 200;

function comparisons(drawBaseline, drawRun) {
  return Array.from({ length: TRIALS }, () => {
    const [plan, runsMs] = [new RunPlan(scenario, { runMediansMs: Array.from({ length: 16 }, drawBaseline) }), []];
    do runsMs.push(drawRun());
    while (!plan.isDone(runsMs.length, runsMs, []));
    return { ...plan.againstBaseline(runsMs), plan, runsMs };
  });
}

const shareOf = (all, wanted) => all.filter(({ verdict }) => verdict === wanted).length / all.length;
const drawer = (seed, from = OPENINGS_MS) => {
  const random = seededRandom(seed);
  return () => from[Math.floor(random() * from.length)];
};

test('a shift of every cluster is caught, also one as large as the gap between two', () => {
  const draw = drawer(1);
  for (const addedMs of [2, 5, 10])
    expect(
      shareOf(
        comparisons(draw, () => draw() + addedMs),
        'slower',
      ),
    ).toBeGreaterThan(0.9);
  const same = comparisons(draw, draw);
  expect(shareOf(same, 'slower')).toBeLessThan(0.03);
  expect(shareOf(same, 'unchanged')).toBeGreaterThan(0.8);
});

test('the smallest change that a comparison says it could catch, it would have', () => {
  const draw = drawer(2);
  const caught = comparisons(draw, draw).map(({ plan, runsMs, addedMs, detectableMs }) =>
    plan.againstBaseline(runsMs.map((ms) => ms - addedMs + detectableMs + 0.1)),
  );
  expect(shareOf(caught, 'slower')).toBe(1);
});

test('runs that all move up to the highest cluster are not called unchanged', () => {
  expect(
    shareOf(
      comparisons(drawer(3, [52.667, 53.333, 57.667, 57.667, 58.333, 58.333, 68.333, 74]), () => 74),
      'unchanged',
    ),
  ).toBeLessThan(0.05);
});

test('scatter with no clusters is left to the ranks', () => {
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const random = seededRandom(seed);
      const runsMs = () => Array.from({ length: 16 }, () => 120 + 40 * random());
      return shiftOfClusters(runsMs(), runsMs()) === undefined;
    }),
  );
});
