import { cpSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { measureScenario } from '../../dist/record/loop/measure-scenario.js';
import { loadScenarios } from '../../dist/scenario/load.js';
import { suggestedBudget } from '../../dist/cli/survey/suggested-budget.js';
import { startAgentServer } from '../../scenarios/example-agent/server.js';
import { cli, fixture, ROOT } from '../support/test.js';
import { goal } from './goal.js';
import { print, timed } from './support.js';

const TRIALS = { unchanged: 20, slower: 5 };

/** The body of each app's start, with `ms` added to its figure. */
const APPS = {
  'a live monitor': (ms) => `const source = await microphone(), { context } = source;
    source.connect(new DelayNode(context, { delayTime: ${ms / 1000} })).connect(context.destination);`,
  'a call': (ms) => `const source = await microphone(true), { context } = source;
    const sent = new MediaStreamAudioDestinationNode(context);
    source.connect(new DelayNode(context, { delayTime: ${ms / 1000} })).connect(sent);
    play(await call(sent.stream));`,
  // It takes 0 to 40 ms to think.
  'an agent': (ms) => `const [source, answer] = await Promise.all([microphone(), sound('answer')]);
    await onTurnEnd(source, ${400 + ms}, () => start(source.context, answer, 0.04 * Math.random(), [0, 1]));`,
};

async function measured(dir, ...args) {
  const { value, wallS } = await timed(() => cli(['measure', ...args], { cwd: dir }));
  if (value.exitCode !== 0) throw new Error(value.all);
  return { wallS, said: value.all };
}

export async function firstNumber(dir) {
  const app = await measured(dir, path.join(ROOT, 'scenarios/example-app'), '--click=#monitor');
  goal('The example app, s', app.wallS, { most: 30 });
  const server = await startAgentServer();
  goal('The example agent, s', (await measured(dir, server.url).finally(() => server.close())).wallS, { most: 30 });
}

export async function savedBudgets(dir) {
  cpSync(fixture('cases/common.js'), path.join(dir, 'common.js'));
  cpSync(path.join(ROOT, 'scenarios/example-agent/answer.wav'), path.join(dir, 'answer.wav'));
  for (const [name, bodyAt] of Object.entries(APPS)) {
    const build = (ms) =>
      writeFileSync(
        path.join(dir, 'app.html'),
        `<button id="go" disabled>Start</button><script type="module">
        import { call, microphone, onStart, onTurnEnd, play, sound, start } from './common.js';
        onStart(async () => { ${bodyAt(ms)} });</script>`,
      );
    build(0);
    const { said } = await measured(dir, 'app.html', '--save', `${name}.yaml`);
    print(name, /Saved[^]*?(?=\nTo run)/.exec(said)[0]);
    const [{ scenario }] = loadScenarios(path.join(dir, `${name}.yaml`));
    const trials = async (ms, count) => {
      build(ms);
      const results = [];
      while (results.length < count)
        results.push(await measureScenario(scenario, { dir: path.join(dir, 'recording') }));
      return results;
    };
    const [unchanged, slower] = [await trials(0, TRIALS.unchanged), await trials(100, TRIALS.slower)];
    const count = (results, status) => results.filter((result) => result.status === status).length;
    goal(`Unchanged: passed, of ${TRIALS.unchanged}`, count(unchanged, 'passed'), { least: 0.95 * TRIALS.unchanged });
    goal(`100 ms added: over budget, of ${TRIALS.slower}`, count(slower, 'failed'), { least: TRIALS.slower });
    print(
      'Warnings while unchanged',
      unchanged.flatMap(({ warnings }) => warnings.map(({ code }) => code)).join() || 'none',
    );

    // Each of those measurements could have been the one that was saved.
    const budgets = unchanged.map(suggestedBudget);
    const overPercent = (results) => {
      const over = budgets.flatMap(({ figure, ceilingMs }, i) =>
        results.flatMap((result) => (result === unchanged[i] ? [] : result[figure].p50 > ceilingMs)),
      );
      return (100 * over.filter(Boolean).length) / over.length;
    };
    goal("By every trial's budget: % over, unchanged", overPercent(unchanged), { most: 5 });
    goal("By every trial's budget: % over, with 100 ms added", overPercent(slower), { least: 95 });
  }
}
