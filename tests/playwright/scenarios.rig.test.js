// `npx playwright test` on scenario files, as a user runs it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { judgeRecording } from '../../harness/judge/verdict/judge.js';
import {
  cli,
  codesOf,
  expect,
  linkProject,
  MAIN,
  outcomesOf,
  QUICK,
  readJson,
  ROOT,
  test,
  UNTIMED,
} from '../support/test.js';

const allureResults = (dir) =>
  readdirSync(path.join(dir, 'allure-results'))
    .filter((name) => name.endsWith('-result.json'))
    .map((name) => readJson(dir, 'allure-results', name));

test('each file is a test, and a bad one fails alone', MAIN, async ({ write, dir, runScenarios }) => {
  write('scenarios/a-typo.yaml', 'pipeline: baseline\noutput:\n  delayMS2: 4\n');
  write('scenarios/b-impossible.json', { ...QUICK, budget: { endToEndMs: { p50: 1 } } });
  write('scenarios/c-fine.json', { ...QUICK, name: '../../fine' });
  const summary = path.join(dir, 'summary.md');
  const { exitCode, all } = await runScenarios([], { GITHUB_STEP_SUMMARY: summary });
  const reports = path.join(dir, 'reports');

  expect(exitCode).toBe(1);
  expect(outcomesOf(reports)).toEqual({
    'a-typo': 'SCENARIO_INVALID',
    'b-impossible': 'OVER_BUDGET',
    '../../fine': 'passed',
  });
  expect(all).toMatch(/a-typo\.yaml:3.*delayMS2.*delayMs/);
  expect(all).toMatch(/endToEndMs\.p50: measured [\d.]+ ms, allowed 1 ms/);
  expect(all).toMatch(/b-impossible: run 1\/1: [\d.]+ ms end to end/);
  expect(all.trimEnd().split('\n').at(-1)).toMatch(/^b-impossible: OVER_BUDGET: .*raise the budget\.$/);
  expect(readdirSync(dir).sort()).toEqual(['reports', 'scenarios', 'summary.md']);
  expect(readFileSync(summary, 'utf8')).toContain('1 could not measure, 1 over budget, 1 passed');

  const results = readJson(reports, 'results.json');
  const reading = expect.any(Number);
  const summarized = { count: 3, min: reading, p50: reading, p95: reading, p99: reading, max: reading, mean: reading };
  expect(results).toMatchObject({ formatVersion: 1, environment: { browser: expect.stringMatching(/^\d+\./) } });
  expect(results.scenarios[0]).toMatchObject({ status: 'unmeasured', internalMs: null, endToEndMs: null });
  expect(results.scenarios[2]).toMatchObject({ error: null, endToEndMs: summarized, lostPercent: 0 });

  const inAllure = allureResults(reports).find(({ name }) => name === 'b-impossible');
  expect(inAllure.status).toBe('failed');
  for (const name of ['clicks.csv', 'trace.json.gz', 'bus.wav']) expect(JSON.stringify(inAllure)).toContain(name);

  expect(readFileSync(path.join(reports, results.scenarios[2].recording, 'recording.json'), 'utf8')).not.toContain(
    ROOT,
  );
  const again = await cli(['analyze', path.join(reports, results.scenarios[2].recording), '--json']);
  expect(JSON.parse(again.stdout).runs).toEqual(results.scenarios[2].runs);
});

test('several workers each get a rig, and a warning', UNTIMED, async ({ write, dir, runScenarios }) => {
  write('scenarios/heard.json', { ...QUICK, runs: 4 });
  write('scenarios/muted.json', { ...QUICK, browser: { args: ['--mute-audio'] } });
  await runScenarios(['--workers=2']);
  // On a shared rig, the muted one would hear the other's clicks.
  expect(outcomesOf(path.join(dir, 'reports'))).toEqual({ heard: 'passed', muted: 'OUTPUT_SILENT' });
  expect(codesOf(readJson(dir, 'reports/results.json').scenarios[0])).toContain('SEVERAL_WORKERS');
});

test('shards split the scenarios, and merge into one report', UNTIMED, async ({ write, dir, runScenarios }) => {
  for (const name of ['one', 'two']) write(`scenarios/${name}.json`, QUICK);
  for (const shard of [1, 2])
    await runScenarios([`--shard=${shard}/2`], { AUDIO_LATENCY_REPORTS: path.join(dir, `shards/${shard}`) });
  expect(outcomesOf(path.join(dir, 'shards/2'))).toEqual({ two: 'passed' });

  expect((await cli(['merge', 'shards'], { cwd: dir })).exitCode).toBe(0);
  const reports = path.join(dir, 'reports');
  expect(outcomesOf(reports)).toEqual({ one: 'passed', two: 'passed' });
  expect(allureResults(reports)).toHaveLength(2);
  expect(readdirSync(path.join(reports, 'recordings'))).toEqual(['one', 'two']);
  expect(existsSync(path.join(reports, 'allure-report/index.html'))).toBe(true);

  const partial = await cli(['merge', 'shards/2'], { cwd: dir });
  expect(partial).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('Shard 1/2 is missing') });
  expect(outcomesOf(reports)).toEqual({ two: 'passed' });
});

test('a baseline outlives a second project, and a retry that passes its gate is flaky', async ({ write, dir }) => {
  // One run against one, so the tolerance must cover what two openings differ by.
  const gate = { ...QUICK, trace: 'off', regression: { maxRuns: 1, toleranceMs: 50 } };
  write('scenarios/gate.json', gate);
  write('scenarios/other.json', { ...QUICK, tags: ['slow'] });
  const project = linkProject(dir);
  const mine = write('reports/allure-results/mine.txt', 'not ours');
  expect((await project.test(['--update-snapshots', '--grep-invert', '@slow'])).exitCode).toBe(0);
  const stored = readJson(project.reports, 'baselines/gate.json');

  // Each attempt loads the spec anew, and only the first is slow.
  const slow = JSON.stringify({ ...gate, output: { delayMs: 200 } });
  write(
    'latency.spec.mjs',
    `import { writeFileSync } from 'node:fs';
    import { declareScenarios } from 'playwright-audio-latency';
    writeFileSync('scenarios/gate.json', JSON.stringify(process.env.TEST_WORKER_INDEX === '0' ? ${slow} : ${JSON.stringify(gate)}));
    declareScenarios();`,
  );
  project.configure("retries: 1, projects: [{ name: 'first' }, { name: 'second' }]");
  const { all } = await project.test(['--project=first', '--grep=gate']);

  const [result] = readJson(project.reports, 'results.json').scenarios;
  expect(result, all).toMatchObject({
    name: 'gate [first]',
    status: 'passed',
    earlierAttempts: [{ error: { code: 'REGRESSED' } }],
  });
  expect(all).toMatch(/FLAKY: It passed only on attempt 2[^]*1 scenario: 1 flaky/);
  expect((await judgeRecording(path.join(project.reports, result.earlierAttempts[0].recording))).error.code).toBe(
    'REGRESSED',
  );
  expect(readJson(project.reports, 'baselines/gate.json')).toEqual(stored);
  // Of the first run, only the history is left.
  expect(readdirSync(path.join(project.reports, 'recordings'))).toHaveLength(2);
  expect(readFileSync(path.join(project.reports, 'history.jsonl'), 'utf8').trim().split('\n')).toHaveLength(2);
  expect(existsSync(mine)).toBe(true);
});
