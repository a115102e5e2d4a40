import { once } from 'node:events';
import { cpSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { median } from 'simple-statistics';
import { seededRandom } from '../../dist/common/random.js';
import { methodsOf, scriptsOf, subjectsOf } from '../../dist/record/loop/choices.js';
import { measureSubjects } from '../../dist/record/loop/run-loop.js';
import { loadScenarios } from '../../dist/scenario/load.js';
import { startTarget } from '../../dist/environment/targets/start.js';
import { runMediansOf } from '../../dist/judge/verdict/judge.js';
import { RunPlan } from '../../dist/judge/verdict/sequential.js';
import { freePort, startServedAgent } from '../support/agent-server.js';
import { aCase, fixture, ROOT } from '../support/test.js';
import { goal } from './goal.js';
import { addedBy, measure, print, writeScenario } from './support.js';

const LIVEKIT = ['@livekit/agents@1.9.0', '@livekit/rtc-node', 'zod', 'ws'];
const hellos = (count) => ({ turns: new Array(count).fill('Hello'), conversation: { pauseMs: 300 } });
const aPage = (url, more) => ({ pipeline: 'page', runs: 1, page: { url, steps: [{ click: '#go' }] }, ...more });
const lengthsOf = ({ waterfall }) => new Map(waterfall.map(({ name, startMs, endMs }) => [name, endMs - startMs]));

/** The same measurement with none of the page code that collects or watches. */
export async function measureBare(dir, input) {
  const [{ scenario }] = loadScenarios(writeScenario(dir, input));
  const folder = path.join(dir, 'bare');
  return measureSubjects(scenario, { dir: folder }, async (faults, cleanUp) => {
    const methods = await methodsOf(scenario);
    const scripts = scriptsOf({ ...scenario, pipeline: 'baseline' }, methods);
    const target = await startTarget(scenario, { faults, cleanUp, scripts }, true);
    return subjectsOf({ scenario, dir: folder, target, path: async () => undefined, progress() {} }, methods, cleanUp);
  });
}

export async function waterfall(dir) {
  const spans = await freePort();
  const server = await startServedAgent(spans);
  // Small buffers scatter less from one opening to the next.
  const small = { trace: 'off', browser: { bufferFrames: 256 } };
  const rowsWith = async (thinkMs) => {
    const input = aPage(`${server.url}?thinkMs=${thinkMs}`, { ...hellos(3), ...small, runs: 3, spans });
    return lengthsOf((await measure(dir, input)).result);
  };
  const [before, after] = [await rowsWith(200), await rowsWith(500)];
  const movedMs = (name) => after.get(name) - before.get(name);
  goal('300 ms added to a span moves its row by, ms', movedMs('llm'), { least: 295, most: 305 });
  // The request that waits for the span holds it, and grows with it.
  const others = [...before.keys()].filter((name) => after.has(name) && !['llm', '/think'].includes(name));
  goal('The most that another row moves, ms', Math.max(...others.map((name) => Math.abs(movedMs(name)))), { most: 10 });

  for (const [figure, input] of [
    ['responseMs', aPage(server.url, { ...hellos(3), ...small })],
    ['triggerMs', aCase('keys', { trigger: { press: 'a', times: 8 }, ...small })],
  ]) {
    const { ms, withinMs } = await addedBy(
      async () => (await measure(dir, input)).result[figure].mean,
      async () => (await measureBare(dir, input))[figure].mean,
    );
    goal(`Collecting moves ${figure} by, ms (±${withinMs.toFixed(1)})`, ms, { least: -2, most: 2 });
  }
  await server.close();
}

/** Real runs, drawn again and again with 20 ms added, through the real stopping rule. */
export function drawnVerdicts(scenario, realMs, runS) {
  const random = seededRandom(1);
  // A draw that came twice would look like a cluster.
  const draw = () => realMs[Math.floor(random() * realMs.length)] + random() - 0.5;
  const trial = (addedMs) => {
    const plan = new RunPlan(scenario, { runMediansMs: Array.from({ length: scenario.regression.maxRuns }, draw) });
    const runsMs = [];
    do runsMs.push(draw() + addedMs);
    while (!plan.isDone(runsMs.length, runsMs, []));
    return { isSlower: plan.againstBaseline(runsMs).verdict === 'slower', lengthS: runsMs.length * runS };
  };
  const [added, same] = [20, 0].map((ms) => Array.from({ length: 1000 }, () => trial(ms)));
  return {
    caughtPercent: added.filter(({ isSlower, lengthS }) => isSlower && lengthS <= 60).length / 10,
    medianS: median(added.map(({ lengthS }) => lengthS)),
    falsePercent: same.filter(({ isSlower }) => isSlower).length / 10,
  };
}

export async function appGates(dir) {
  const server = await startServedAgent();
  const call = { url: fixture('pages/graph-call.html'), root: fixture(), steps: [{ click: '#go' }] };
  for (const [name, input] of [
    ['An agent', aPage(server.url, hellos(1))],
    ['A call', { pipeline: 'page', page: call, signal: { clicks: 4 } }],
  ]) {
    const { result, wallS } = await measure(dir, { ...input, runs: 16 });
    const [{ scenario }] = loadScenarios(writeScenario(dir, { ...input, runs: 5 }));
    const { caughtPercent, medianS, falsePercent } = drawnVerdicts(scenario, runMediansOf(result), wallS / 16);
    goal(`${name}: 20 ms caught within 60 s (median ${medianS.toFixed(0)} s), %`, caughtPercent, { least: 90 });
    goal(`${name}: false alarms, %`, falsePercent, { most: 5 });
  }
  await server.close();
}

/** The framework is fetched from npm, and not kept. */
export async function livekit(dir) {
  cpSync(path.join(import.meta.dirname, 'livekit'), dir, { recursive: true });
  writeFileSync(path.join(dir, 'package.json'), '{}');
  await execa('npm', ['install', '--ignore-scripts', ...LIVEKIT], { cwd: dir });
  const spans = await freePort();
  const example = path.join(ROOT, 'scenarios/example-agent');
  const server = execa(process.execPath, ['server.mjs', spans, example], { cwd: dir, reject: false });
  const url = String((await once(server.stdout, 'data'))[0]).trim();
  const turns = ['What time is it?', 'And what day is it?', 'Thank you very much.'];
  const { result } = await measure(
    dir,
    aPage(url, { turns, spans, page: { url, steps: [{ click: 'button' }] } }),
  ).finally(() => server.kill());
  print('responseMs', result.responseMs.p50);
  for (const [name, ms] of lengthsOf(result)) print(`  ${name}, ms`, ms.toFixed(0));
}
