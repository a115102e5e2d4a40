import path from 'node:path';
import { max, median } from 'simple-statistics';
import { seededRandom } from '../../dist/common/random.js';
import { loadScenarios } from '../../dist/scenario/load.js';
import { runMediansOf } from '../../dist/verdict/judge.js';
import { RunPlan } from '../../dist/verdict/sequential.js';
import { goal } from './goal.js';
import { DEFAULT, measure, print, SMALL, writeScenario } from './support.js';

const TRIALS = 20;
const DRAWS = 1000;

function tally(verdicts) {
  return [...new Set(verdicts)]
    .sort()
    .map((verdict) => `${verdicts.filter((each) => each === verdict).length} ${verdict}`)
    .join(', ');
}

/** Each pair of trials has a new baseline, so that one lucky baseline cannot carry them all. */
export async function trials(dir) {
  const file = path.join(dir, 'baseline.json');
  const against = (delayMs, update) => measure(dir, { ...SMALL, output: { delayMs } }, { baseline: { file, update } });
  const [unchanged, slower] = [[], []];
  while (slower.length < TRIALS) {
    await against(0, 'all');
    unchanged.push(await against(0));
    slower.push(await against(2));
  }
  const verdicts = (takes) => tally(takes.map(({ result }) => result.regression.verdict));
  const timesS = [...unchanged, ...slower].map(({ wallS }) => wallS);
  print(`256 frames, 2 ms added, ${TRIALS} trials`, verdicts(slower));
  print(`256 frames, nothing added, ${TRIALS} trials`, verdicts(unchanged));
  goal('False alarms', unchanged.filter(({ result }) => result.status !== 'passed').length, { most: 1 });
  goal('Caught', slower.filter(({ result }) => result.status === 'failed').length, { least: TRIALS - 1 });
  print('Time to a verdict, s', `median ${median(timesS).toFixed(1)}, highest ${max(timesS).toFixed(1)}`);
}

/** Real runs at default buffers, drawn again and again with a shift added, through the real stopping rule. */
export async function resolution(dir) {
  const realMs = runMediansOf((await measure(dir, { ...DEFAULT, runs: 80, signal: { clicks: 3 } })).result);
  const [{ scenario }] = loadScenarios(writeScenario(dir, DEFAULT));
  const random = seededRandom(1);
  const draw = () => realMs[Math.floor(random() * realMs.length)];
  const verdictAt = (addedMs) => {
    const plan = new RunPlan(scenario, { runMediansMs: Array.from({ length: scenario.regression.maxRuns }, draw) });
    const runsMs = [];
    do runsMs.push(draw() + addedMs);
    while (!plan.isDone(runsMs.length, runsMs, []));
    return plan.againstBaseline(runsMs).verdict;
  };
  for (const addedMs of [0, 2, 5, 10, 15, 20]) {
    const verdicts = Array.from({ length: DRAWS }, () => verdictAt(addedMs));
    print(`Default buffers, ${addedMs} ms added, ${DRAWS} draws`, tally(verdicts));
  }
}
