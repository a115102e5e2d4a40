import { rmSync } from 'node:fs';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { max, median } from 'simple-statistics';
import { seededRandom } from '../../dist/common/random.js';
import { loadScenarios } from '../../dist/scenario/load.js';
import { runMediansOf } from '../../dist/judge/verdict/judge.js';
import { RunPlan } from '../../dist/judge/verdict/sequential.js';
import { goal } from './goal.js';
import { DEFAULT, measure, print, writeScenario } from './support.js';

const ROUNDS = Number(process.env.AUDIO_LATENCY_ROUNDS ?? 20);
const DRAWS = 1000;
const ADDED_MS = [0, 2, 5, 10];

function tally(verdicts) {
  return [...new Set(verdicts)]
    .sort()
    .map((verdict) => `${verdicts.filter((each) => each === verdict).length} ${verdict}`)
    .join(', ');
}

const percentOf = (verdicts, wanted) => (100 * verdicts.filter((each) => each === wanted).length) / verdicts.length;

function judge(addedMs, verdicts) {
  print(`${addedMs} ms added, ${verdicts.length} times`, tally(verdicts));
  goal('  slower, %', percentOf(verdicts, 'slower'), addedMs ? { least: 90 } : { most: 5 });
  if (!addedMs) goal('  unchanged, %', percentOf(verdicts, 'unchanged'), { least: 80 });
}

/** Each round has a new baseline, so that one lucky baseline cannot carry them all. Every third has a core kept busy after that. */
export async function trials(dir) {
  const file = path.join(dir, 'baseline.json');
  const against = (delayMs, update) =>
    measure(dir, { ...DEFAULT, output: { delayMs } }, { baseline: { file, update } });
  const takes = [];
  for (let round = 1; round <= ROUNDS; round++) {
    rmSync(file, { force: true });
    await against(0, 'all');
    const busy = round % 3 === 0 ? new Worker('for (;;);', { eval: true }) : undefined;
    for (const addedMs of ADDED_MS) takes.push({ addedMs, ...(await against(addedMs)) });
    await busy?.terminate();
  }
  for (const addedMs of ADDED_MS)
    judge(
      addedMs,
      takes.filter((take) => take.addedMs === addedMs).map(({ result }) => result.regression.verdict),
    );
  const timesS = takes.map(({ wallS }) => wallS);
  goal(`The median time to a verdict (highest: ${max(timesS).toFixed(1)}), s`, median(timesS), { most: 25 });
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
  for (const addedMs of ADDED_MS)
    judge(
      addedMs,
      Array.from({ length: DRAWS }, () => verdictAt(addedMs)),
    );
}
