import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { extendHistory } from '../../harness/report/history.js';
import { trend } from '../../harness/report/overview-plots.js';
import { WrittenFiles } from '../../harness/report/written-files.js';
import { mergeShards } from '../../harness/report/merge.js';
import { readResults, ResultsFile } from '../../harness/report/results-file.js';
import { resultsOf, resultWith } from '../support/results.js';
import { errorOf, expect, LINUX, test } from '../support/test.js';

const filesIn = (dir) =>
  readdirSync(dir, { recursive: true })
    .map((name) => name.replaceAll(path.sep, '/'))
    .sort();

test('clearing removes what we wrote, and nothing beside it', ({ dir, write }) => {
  const written = new WrittenFiles(dir);
  written.write('allure-results/ours.json', '{}');
  written.reserve('recordings/call/');
  for (const name of ['recordings/call/bus.wav', 'recordings/call/notes.txt', 'baselines/call.json']) write(name, '');
  written.clear();
  expect(filesIn(dir)).toEqual([
    'audio-latency-files.txt',
    'baselines',
    'baselines/call.json',
    'recordings',
    'recordings/call',
    'recordings/call/notes.txt',
  ]);
});

test('a list that points outside its folder removes nothing there', LINUX, ({ dir, write }) => {
  const outside = write('outside/precious.txt', 'mine');
  write('reports/audio-latency-files.txt', ['../outside/precious.txt', outside, 'link/precious.txt'].join('\n'));
  symlinkSync(path.dirname(outside), path.join(dir, 'reports/link'));
  new WrittenFiles(path.join(dir, 'reports')).clear();
  expect(existsSync(outside)).toBe(true);
});

test("a user's file with one of our names is moved aside", ({ dir, write }) => {
  for (const name of ['results.json', 'overview.html']) write(name, `my ${name}`);
  const file = new ResultsFile(dir, process.pid);
  file.put(resultWith([[50]]));
  file.written.write('overview.html', 'ours');
  for (const name of ['results.json', 'overview.html'])
    expect(readFileSync(path.join(dir, `${name}.kept`), 'utf8')).toBe(`my ${name}`);
});

test('the history counts a run once, leaves out a shard, and keeps lines that it cannot read', ({ dir, write }) => {
  const file = write('history.jsonl', 'half a li\n');
  const extend = (ms, run) => extendHistory(dir, resultsOf([resultWith([[ms]])], run));
  extend(50, { id: 'first' });
  extend(55, { id: 'shard', shard: { current: 1, total: 2 } });
  extend(60, { id: 'second' });
  expect(extend(60, { id: 'second' }).map(({ scenarios }) => scenarios[0].endToEndMs)).toEqual([50, 60]);
  expect(readFileSync(file, 'utf8')).toMatch(/^half a li\n/);
});

test('merging names each missing shard, and refuses shards that overlap', async ({ dir, write }) => {
  const shard = (folder, current, total, name) =>
    path.dirname(write(`${folder}/results.json`, resultsOf([resultWith([[50]], name)], { shard: { current, total } })));
  const merge = (...folders) => mergeShards(folders, path.join(dir, 'merged'));
  const second = shard('a', 2, 4, 'two');

  expect(merge(shard('b', 4, 4, 'four'), second).faults[0].message).toMatch(/^Shard 1\/4 is missing\. Shard 3\/4 is/);
  expect(readResults(path.join(dir, 'merged'))).toMatchObject({
    warnings: [{ code: 'SHARD_MISSING' }],
    scenarios: [{ name: 'two' }, { name: 'four' }],
  });
  expect((await errorOf(() => merge(second, shard('c', 2, 4, 'other')))).message).toContain('hold shard 2/4');
  expect((await errorOf(() => merge(second, shard('d', 1, 2, 'one')))).message).toContain('numbers of shards');
});

test('results of a later format ask for an upgrade', async ({ dir, write }) => {
  write('results.json', { ...resultsOf([]), formatVersion: 2 });
  expect((await errorOf(() => readResults(dir))).message).toMatch(/format version 2.*Upgrade/);
});

test('a shard that never ended, or failed in another test, fails the merge; an empty one that passed does not', ({
  dir,
  write,
}) => {
  const faultsOf = (status, scenarios) =>
    mergeShards([path.dirname(write('a/results.json', resultsOf(scenarios, { status })))], path.join(dir, 'merged'))
      .faults;
  for (const status of ['running', 'failed', 'timedout'])
    expect(faultsOf(status, [resultWith([[50]])])).toMatchObject([{ code: 'SHARD_FAILED' }]);
  expect(faultsOf('passed', [])).toEqual([]);
});

test('each rig has a trend of its own', ({ dir }) => {
  const on = (kind) => resultWith([[50]], 'one', { environment: { rig: { kind } } });
  const history = [undefined, 'page', undefined, 'page', 'page']
    .map((kind, id) => extendHistory(dir, resultsOf([on(kind)], { id: `run ${id}` })))
    .at(-1);
  expect(trend(on(undefined), history).text).toContain('the last 2 runs');
  expect(trend(on('page'), history).text).toContain('the last 3 runs');
});
