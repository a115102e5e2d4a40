// `toMatchSound` in a user's project: on faults that libraries have shipped, and on twins of our own.
import { cpSync, existsSync, mkdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { Worker } from 'node:worker_threads';
import { linkProject, readJson, ROOT } from '../../support/test.js';
import { goal } from '../goal.js';
import { print } from '../support.js';
import { libraryPages, twinPages } from './pages.js';
import { startServer } from './server.js';
import { writeSounds } from './sounds.js';

const GOOD_RUNS = Number(process.env.BENCH_GOOD_RUNS ?? 200);
const LIBRARIES = { spec: 'libraries', writePages: libraryPages };
const TWINS = { spec: 'twins', writePages: twinPages };

const isFailed = ({ status }) => status !== 'passed';
/** A test that timed out, broke or had no snapshot has caught nothing. */
const isCaught = ({ hasSnapshot, message }) => hasSnapshot && /toMatchSound\(.*\) failed/.test(message);
const findingOf = ({ message }) => message.split('\n').filter(Boolean)[1] ?? message;

/** Stores each snapshot from the good version, and then calls `work` with the faults and the way to run the tests. */
async function withSnapshots(dir, { spec, writePages }, work) {
  const [site, home] = [path.join(dir, 'site'), path.join(dir, 'project')];
  mkdirSync(site);
  await writeSounds(site);
  const faults = new Map(await writePages(site));
  const project = linkProject(home);
  cpSync(import.meta.dirname, home, { recursive: true });
  const server = await startServer(site);

  /** What the failed tests attached stays in test-results/, in a folder for each `label`. */
  async function run(side, label, args = []) {
    const output = path.join(ROOT, 'test-results', `${spec}-${label}`);
    project.configure(`timeout: 90_000, updateSnapshots: 'none', use: { baseURL: '${server.url}/${side}/' }`);
    await project.test([`${spec}.spec`, '--reporter=json', `--output=${output}`, ...args], {
      PLAYWRIGHT_JSON_OUTPUT_FILE: path.join(output, 'run.json'),
    });
    return readJson(output, 'run.json').suites[0].specs.flatMap(({ title, tests }) =>
      tests.map(({ results: [{ status, error }] }) => ({
        title,
        status,
        hasSnapshot: existsSync(path.join(home, `${spec}.spec.mjs-snapshots`, `${title}.wav`)),
        message: stripVTControlCharacters(error?.message ?? ''),
      })),
    );
  }

  try {
    countFailures('Snapshots that could not be stored', await run('good', 'stored', ['--update-snapshots=all']), 0);
    await work(run, faults);
  } finally {
    server.stop();
  }
}

function countFailures(label, results, most) {
  const failures = results.filter(isFailed);
  goal(`${label}, of ${results.length}`, failures.length, { most });
  for (const failure of failures) print(`  ${failure.title}`, findingOf(failure));
}

async function tellApart(run, faults) {
  countFailures('Good versions that failed', await run('good', 'good'), 0);
  const results = await run('bad', 'bad');
  for (const result of results) {
    print(result.title, faults.get(result.title));
    if (isFailed(result)) print(isCaught(result) ? '  failed' : '  FAILED FOR ANOTHER REASON', findingOf(result));
    else print('  PASSED', '');
  }
  goal(`Bad versions that failed, of ${results.length}`, results.filter(isCaught).length, {
    least: Math.ceil((results.length * 11) / 12),
  });
}

async function withCoresBusy(work) {
  const spinners = Array.from({ length: availableParallelism() }, () => new Worker('for (;;);', { eval: true }));
  try {
    return await work();
  } finally {
    await Promise.all(spinners.map((spinner) => spinner.terminate()));
  }
}

/** Runs the good versions in turn, `count` times in all. */
async function runGood(run, names, label, count) {
  const [rounds, rest] = [Math.floor(count / names.length), names.slice(0, count % names.length)];
  return [
    ...(rounds > 0 ? await run('good', label, [`--repeat-each=${rounds}`]) : []),
    ...(rest.length > 0 ? await run('good', `${label}-rest`, [`--grep= (${rest.join('|')})$`]) : []),
  ];
}

async function repeatGood(run, faults) {
  const [names, busyRuns] = [[...faults.keys()], Math.floor(GOOD_RUNS / 2)];
  const idle = await runGood(run, names, 'idle', GOOD_RUNS - busyRuns);
  const busy = await withCoresBusy(() => runGood(run, names.toReversed(), 'busy', busyRuns));
  print(`Failures with every core busy, of ${busy.length}`, busy.filter(isFailed).length);
  countFailures('Runs of good versions that failed', [...idle, ...busy], Math.floor(GOOD_RUNS / 200));
}

export const regressions = (dir) => withSnapshots(dir, LIBRARIES, tellApart);
export const goodVersions = (dir) => withSnapshots(dir, LIBRARIES, repeatGood);
export const twins = (dir) => withSnapshots(dir, TWINS, tellApart);
export const goodTwins = (dir) => withSnapshots(dir, TWINS, repeatGood);
