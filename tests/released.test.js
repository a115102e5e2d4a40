// What each release stored opens whole. Only the paths in these files were changed.
import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { FIGURES, NUMBER_FIGURES, SUMMARY_FIGURES } from '../harness/scenario/figures.js';
import { judgeRecording } from '../harness/judge/verdict/judge.js';
import { readBaseline } from '../harness/judge/verdict/baseline.js';
import { unpack } from './support/recordings.js';
import { cli, expect, fixture, readJson, test } from './support/test.js';

const stored = readJson(fixture('released/results.json'));
const second = readJson(fixture('released-5df78d0/results.json'));

const RECORDINGS = [
  ...stored.scenarios.map((result) => [`released/${result.recording}`, result]),
  ...second.scenarios.map((result) => [`released-5df78d0/${result.recording}`, result]),
  ...readdirSync(fixture('released-b02ffb1'))
    .map((name) => `released-b02ffb1/${name}`)
    .map((folder) => [folder, readJson(fixture(folder, 'result.json'))]),
];

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const totalOf = ({ stages }) => stages.reduce((total, { ms }) => total + ms, 0);

function expectSameVerdict(now, before) {
  // A mock agent that only hums has a fault, whatever its budget.
  const verdict = before.responseMs ? ['failed', 'ANSWER_NOT_SPEECH'] : [before.status, before.error?.code];
  expect([now.status, now.error?.code]).toEqual(verdict);
  expect(codesOf(before)).toEqual(expect.arrayContaining(codesOf(now)));
  expect(before.checks).toEqual(expect.arrayContaining(now.checks));
  expect(now.checks.length > 0).toBe(before.checks.length > 0);
}

function expectSameFigures(now, before) {
  for (const name of SUMMARY_FIGURES.filter((each) => before[each])) {
    // A figure that is read off the edge of a sound holds to 2.5 ms, and any other exactly.
    const withinMs = FIGURES[name].withinMs ? 2.5 : 0;
    expect(now[name].count, name).toBe(before[name].count);
    for (const [key, ms] of Object.entries(before[name]))
      expect(Math.abs(now[name][key] - ms), `${name}.${key}`).toBeLessThanOrEqual(withinMs);
  }
  for (const name of NUMBER_FIGURES.filter((each) => (before[each] ?? null) !== null)) {
    // The holes in windows that were found count as lost too.
    if (name === 'lostPercent' && before.dropouts > 0) expect(now[name]).toBeGreaterThanOrEqual(before[name]);
    else if (name === 'intelligibility') expect(now[name]).toBeCloseTo(before[name]);
    else expect(now).toMatchObject({ [name]: before[name] });
  }
  expect(totalOf(now)).toBeCloseTo(totalOf(before), 1);
}

for (const [folder, before] of RECORDINGS) {
  test(`${folder} keeps its verdict, its figures and its readings, wherever it is`, async ({ dir }) => {
    const now = await judgeRecording(unpack(folder, dir));
    expect(Object.keys(now)).toEqual(expect.arrayContaining(Object.keys(before)));
    expectSameVerdict(now, before);
    expectSameFigures(now, before);
    const { name, pipeline, settings, comparison, regression, environment, graph = null } = before;
    expect(now).toMatchObject({ name, pipeline, settings, comparison, regression, environment, graph });
    const timed = (run) => Object.entries(run).filter(([key]) => !['moments', 'dropouts'].includes(key));
    expect(now.runs).toMatchObject(before.runs.map((run) => Object.fromEntries(timed(run))));
  });
}

test('each released baseline opens whole', () => {
  for (const name of ['released/baselines/gate', 'released-5df78d0/baselines/tap', 'released-5df78d0/baselines/turns'])
    expect(readBaseline(fixture(`${name}.json`))).toMatchObject(readJson(fixture(`${name}.json`)));
});

test('the results and history of 5df78d0 are reported and merged whole', async ({ dir, write }) => {
  const [shard, merged] = [unpack('released-5df78d0', path.join(dir, 'shard')), path.join(dir, 'merged')];
  const history = readFileSync(path.join(shard, 'history.jsonl'), 'utf8');
  write('merged/history.jsonl', history);
  expect((await cli(['merge', shard, '-o', merged])).stdout).toContain('6 passed, 1 over budget');
  expect(readJson(merged, 'results.json').scenarios).toMatchObject(second.scenarios);
  expect(readFileSync(path.join(merged, 'history.jsonl'), 'utf8').startsWith(history)).toBe(true);
  expect(readFileSync(path.join(merged, 'overview.html'), 'utf8')).toMatch(
    /The conversation[^]*last \d runs|last \d runs[^]*The conversation/,
  );
});

test('released results are reported and merged whole, and released history is kept', async ({ dir, write }) => {
  const [shard, merged] = [unpack('released', path.join(dir, 'shard')), path.join(dir, 'merged')];
  const history = readFileSync(path.join(shard, 'history.jsonl'), 'utf8');
  write('merged/history.jsonl', history);
  expect((await cli(['report', shard, '--no-open'])).exitCode).toBe(0);
  expect(readFileSync(path.join(shard, 'overview.html'), 'utf8')).toContain('last 2 runs');

  expect((await cli(['merge', shard, '-o', merged])).stdout).toContain('3 passed, 1 over budget, 1 regressed');
  expect(readJson(merged, 'results.json').scenarios).toMatchObject(stored.scenarios);
  expect(readFileSync(path.join(merged, 'history.jsonl'), 'utf8').startsWith(history)).toBe(true);
});

test('no stored recording names a folder of the machine that made it', () => {
  const files = readdirSync(fixture(), { recursive: true }).filter((name) =>
    /(\.jsonl?|(json|pftrace)\.gz)$/.test(name),
  );
  expect(files.length).toBeGreaterThan(20);
  for (const name of files) {
    const bytes = readFileSync(fixture(name));
    const text = (name.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString('latin1');
    expect(/\/(tmp|home|root|work)\/\S{0,40}/.exec(text)?.[0], name).toBeUndefined();
  }
});

test('a recording that was cut short is named', async ({ dir }) => {
  truncateSync(path.join(unpack('released/recordings/gate', dir), 'bus.wav'), 1000);
  expect((await judgeRecording(dir)).error.code).toBe('RECORDING_INVALID');
});
