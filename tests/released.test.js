// What 9c47ebc, 5df78d0 and b02ffb1 wrote must open whole in every later release. Only the paths in these files were changed.
import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { judgeRecording } from '../harness/verdict/judge.js';
import { readBaseline } from '../harness/verdict/baseline.js';
import { unpack } from './support/recordings.js';
import { cli, expect, fixture, readJson, test } from './support/test.js';

const stored = readJson(fixture('released/results.json'));

/** Codes are kept from release to release, and messages may be reworded. */
const coded = ({ error, warnings }) => ({
  error: error && { code: error.code },
  warnings: warnings.map(({ code }) => ({ code })),
});
/** Its agent only hums, which is a fault, and an unanswered prompt is one too and no bound. */
const humming = ({ responseMs, checks }) =>
  responseMs && {
    status: 'failed',
    error: { code: 'ANSWER_NOT_SPEECH' },
    levelDb: expect.any(Number),
    checks: checks.filter(({ figure }) => figure !== 'unansweredPercent'),
  };
/** It counted only the windows that were lost whole, and not the holes in the others. */
const withHoles = ({ name, intervals }) =>
  name === 'noise' && { lostPercent: expect.closeTo(5.6, 0), intervals: { ...intervals, lostPercent: { low: 0 } } };

/** The release counted the first 10 ms of a call's packet twice. */
const corrected = ({ pipeline, stages }) =>
  stages.map((stage) => ({
    ...stage,
    ms: expect.closeTo(stage.ms + ((pipeline === 'network' && { codec: -10, unexplained: 10 }[stage.name]) || 0)),
  }));

for (const { recording, ...result } of stored.scenarios) {
  test(`the released ${result.name} recording is judged the same, wherever it is`, async ({ dir }) => {
    expect(await judgeRecording(unpack(`released/${recording}`, dir))).toMatchObject({
      ...result,
      stages: corrected(result),
      // It gave one warning twice where a figure had two bounds.
      ...coded({ ...result, warnings: [...new Map(result.warnings.map((each) => [each.message, each])).values()] }),
    });
  });
}

/** No release gave these for an instrument. */
const addedForPresses = ({ triggerMs }) => triggerMs && { crackles: 0, jitterMs: expect.any(Number) };

const second = readJson(fixture('released-5df78d0/results.json'));

for (const { recording, ...result } of second.scenarios) {
  test(`the ${result.name} recording of 5df78d0 is judged the same`, async ({ dir }) => {
    expect(await judgeRecording(unpack(`released-5df78d0/${recording}`, dir))).toMatchObject({
      ...result,
      // It did not yet look for holes in answers.
      dropouts: result.responseMs ? 0 : result.dropouts,
      ...addedForPresses(result),
      ...coded(result),
      ...humming(result),
      ...withHoles(result),
    });
  });
}

for (const name of readdirSync(fixture('released-b02ffb1'))) {
  test(`the ${name} recording of b02ffb1 is judged the same`, async ({ dir }) => {
    const result = readJson(unpack(`released-b02ffb1/${name}`, dir), 'result.json');
    const near = (value, digits) =>
      typeof value === 'number'
        ? expect.closeTo(value, digits)
        : value &&
          Object.fromEntries(
            Object.entries(value).map(([key, each]) => [key, key === 'count' ? each : near(each, digits)]),
          );
    const loosened = (key, value) => {
      // It placed an edge to 2.5 ms, where now that is 1 ms.
      if (name === 'mute' && /^(firstSoundMs|recoveryMs|unsureMs)$/.test(key)) return near(value, -0.7);
      if (key === 'dropouts' && Array.isArray(value))
        return value.map(({ atMs, lengthMs }) => ({ atMs: near(atMs, -0.7), lengthMs }));
      // It lined a muted word up by a match that was far too faint to be one.
      return name === 'mute' && key === 'intelligibility' ? near(value, 2) : value;
    };
    expect(await judgeRecording(dir)).toMatchObject({
      ...JSON.parse(JSON.stringify(result), loosened),
      ...addedForPresses(result),
      // It warned of a clock that was off by 3% of the figure.
      ...coded({ ...result, warnings: result.warnings.filter(({ code }) => code !== 'CLOCK_UNSURE') }),
      ...humming(result),
    });
  });
}

test('each released baseline opens whole', () => {
  for (const name of ['released/baselines/gate', 'released-5df78d0/baselines/tap', 'released-5df78d0/baselines/turns'])
    expect(readBaseline(fixture(`${name}.json`))).toEqual(readJson(fixture(`${name}.json`)));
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
