import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { baselineUse, storeBaseline } from '../../../harness/record/loop/baselines.js';
import { summarize } from '../../../harness/judge/readings/summary.js';
import { definitionOf } from '../../../harness/scenario/portable.js';
import { resolveScenario } from '../../../harness/scenario/resolve.js';
import { baselineWarnings, readBaseline } from '../../../harness/judge/verdict/baseline.js';
import { withFindings } from '../../../harness/judge/verdict/finding.js';
import { sideFindings } from '../../../harness/judge/verdict/gate.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { aPageScenario, edit, judged } from '../../support/recordings.js';
import { resultWith } from '../../support/results.js';
import { codesOf, errorOf, expect, loadScenario, readJson, test } from '../../support/test.js';

const at = (lagMs, loses) => ({
  pipeline: 'baseline',
  paths: (run) => [{ lagMs: lagMs + (run % 3), loses }],
  gapMs: 700,
  clicks: 4,
});
const baselineOfRuns = (runs) => ({ runMediansMs: Array.from({ length: runs }, (_, run) => 70 + (run % 3)) });
const mostlyLost = { ...at(70, (click) => click < 18), clicks: 20, gapMs: 150, allow: ['SIGNAL_LOST'] };

for (const runs of [1, 2, 3, 4]) {
  test(`a gate of ${runs} runs fails a change far outside their scatter, and says what it can miss`, async ({
    dir,
  }) => {
    const gate = (lagMs) =>
      judged(dir, { ...at(lagMs), runs, regression: { maxRuns: runs }, baseline: baselineOfRuns(runs) });
    expect(await gate(554)).toMatchObject({
      error: { code: 'REGRESSED' },
      regression: { verdict: 'slower', addedMs: 484 },
    });
    const { status, regression, warnings } = await gate(70);
    expect([status, regression.verdict]).toEqual(['passed', 'inconclusive']);
    expect(warnings.at(-1).message).toContain(`could have caught is ${regression.detectableMs} ms`);
    expect((await gate(70 + regression.detectableMs + 0.1)).status).toBe('failed');
    expect((await gate(70 + regression.detectableMs - 0.1)).status).toBe('passed');
  });
}

test('each verdict has an input that gives it', async ({ dir }) => {
  const verdictAt = async (lagMs, regression) => {
    const result = await judged(dir, { ...at(lagMs), runs: 6, regression, baseline: baselineOfRuns(16) });
    return [result.regression.verdict, result.error?.code ?? codesOf(result).at(-1)];
  };
  expect(await verdictAt(80, {})).toEqual(['slower', 'REGRESSED']);
  expect(
    (await judged(dir, { ...at(80), runs: 6, regression: { level: 'warn' }, baseline: baselineOfRuns(16) })).status,
  ).toBe('passed');
  expect((await verdictAt(60, {}))[0]).toBe('faster');
  expect((await verdictAt(70, { toleranceMs: 5 }))[0]).toBe('unchanged');
  expect(await verdictAt(70, { toleranceMs: 0.1 })).toEqual(['inconclusive', 'INCONCLUSIVE']);
});

test('a gate that can catch nothing is refused by name', async ({ dir, write }) => {
  const error = await errorOf(() =>
    loadScenario(write('a.yaml', 'pipeline: baseline\nregression: { toleranceMs: 9 s }')),
  );
  expect(error.message).toMatch(/a\.yaml:2: "regression\.toleranceMs".*could catch nothing/);
  expect((await judged(dir, { ...at(70), baseline: { runMediansMs: [70, 5500] } })).error.code).toBe('GATE_BLIND');
});

test('nothing is judged, compared or stored on a reading or two', async ({ dir }) => {
  for (const budget of [{ jitterMs: 9 }, { steps: 9 }, { driftMsPerMinute: 9 }])
    expect((await judged(dir, { ...mostlyLost, budget })).error.code).toBe('TOO_FEW_READINGS');
  expect((await judged(dir, { ...mostlyLost, baseline: baselineOfRuns(16) })).error.code).toBe('TOO_FEW_READINGS');

  const thin = await judged(path.join(dir, 'reference'), mostlyLost);
  expect([thin.status, ...codesOf(thin)]).toEqual(['passed', 'SIGNAL_LOST']);
  const place = { file: path.join(dir, 'baseline.json'), update: 'all' };
  expect(storeBaseline(thin, resolveScenario({ pipeline: 'baseline' }, 'a'), place).error.message).toMatch(
    /^No baseline was stored/,
  );
  expect(existsSync(place.file)).toBe(false);

  await judged(dir, { ...at(70), allow: mostlyLost.allow });
  edit(dir, ({ scenario }) => (scenario.compare = { reference: { name: 'thin' }, maxRuns: 1 }));
  expect(await judgeRecording(dir, { addedMs: 50 })).toMatchObject({ status: 'unmeasured', comparison: null });
});

test('each mode of --update-snapshots writes what it should', async ({ dir }) => {
  const scenario = resolveScenario({ pipeline: 'baseline', regression: {} }, 'a');
  const [file, formerFile] = [path.join(dir, 'a.json'), path.join(dir, 'former.json')];
  const [same, slower] = [await judged(dir, { ...at(70), runs: 6 }), await judged(dir, { ...at(90), runs: 6 })];
  const storedAfter = (update, result, place = { file, formerFile, update }) => {
    if (baselineUse(scenario, place).stores) storeBaseline(result, scenario, place);
    return readJson(file).runMediansMs[0];
  };
  for (const update of ['none', 'default'])
    expect((await errorOf(() => storedAfter(update, same))).code).toBe('BASELINE_MISSING');
  expect(storedAfter('missing', same)).toBe(70);
  const text = readFileSync(file, 'utf8');
  expect([storedAfter('missing', slower), storedAfter('none', slower), storedAfter('changed', same)]).toEqual([
    70, 70, 70,
  ]);
  expect(readFileSync(file, 'utf8')).toBe(text);
  expect(storedAfter('changed', slower)).toBe(90);
  storedAfter('all', slower);
  expect(readFileSync(file, 'utf8')).not.toBe(text);

  renameSync(file, formerFile);
  expect(baselineUse(scenario, { file, formerFile }).baseline).toEqual(readJson(formerFile));
});

const visiting = (url, args = []) => resolveScenario({ pipeline: 'page', page: { url }, browser: { args } }, 'a');

test('a baseline notices a changed setting, and takes no new token for one', () => {
  const made = (query, ...args) => ({ environment: {}, definition: definitionOf(visiting(`http://${query}`, args)) });
  const stored = made('a:one@host/?delay=100&token=abc&room=17#one', '--rate=48000', '--key=1');
  const changes = (...now) =>
    baselineWarnings(stored, made(...now)).map(({ message }) => /changed: \w+/.exec(message)[0]);
  expect(changes('b:two@host/?delay=100&token=123&room=4#two', '--rate=48000', '--key=two')).toEqual([]);
  expect(changes('host/?delay=200&token=abc&room=17#one', '--rate=48000', '--key=1')).toEqual(['changed: page']);
  expect(changes('host/?delay=100&token=abc&room=17#one', '--rate=16000', '--key=1')).toEqual(['changed: browser']);
});

for (const [url, asStored] of [
  ['http://me:hunter2@host/?delay=5&token=hunter2', 'http://me:hunter2@host/?delay=5&token=hunter2'],
  ['/app/index.html?token=a/hunter2', 'hunter2'],
]) {
  test(`a baseline that held the secrets of ${url} is of the same definition, and loses them`, async ({ dir }) => {
    const [scenario, file] = [visiting(url, ['--key=hunter2']), path.join(dir, 'a.json')];
    const result = await judged(dir, { ...at(70), runs: 6 });
    storeBaseline(result, scenario, { file, update: 'all' });
    const fresh = readJson(file);
    const { page } = fresh.definition;
    const definition = { ...fresh.definition, page: { ...page, url: asStored }, browser: scenario.browser };
    writeFileSync(file, JSON.stringify({ ...fresh, definition }));

    expect(baselineUse(scenario, { file }).baseline).toEqual(fresh);
    storeBaseline(result, scenario, { file, update: 'changed' });
    expect(readJson(file)).toEqual(fresh);
    expect(JSON.stringify(fresh)).not.toContain('hunter2');
  });
}

test('a baseline from another browser, machine or definition is flagged', async ({ write }) => {
  const environment = { browser: '156', cpu: 'one', cores: 2, os: 'Linux' };
  const made = (input, where = environment) => ({
    environment: where,
    definition: definitionOf(resolveScenario({ pipeline: 'baseline', ...input }, 'a')),
  });
  const flags = (now) => codesOf({ warnings: baselineWarnings(made({}), now) });
  expect(flags(made({ budget: { lostPercent: 1 }, runs: 9 }))).toEqual([]);
  expect(flags(made({}, { ...environment, browser: '157', cores: 4 }))).toEqual([
    'BASELINE_OTHER_BROWSER',
    'BASELINE_OTHER_MACHINE',
  ]);
  for (const input of [{ output: { delayMs: 2 } }, { arrival: 'last' }])
    expect(flags(made(input))).toEqual(['BASELINE_OTHER_DEFINITION']);
  expect((await errorOf(() => readBaseline(write('cut.json', '{"formatV')))).code).toBe('BASELINE_INVALID');
  expect((await errorOf(() => readBaseline(write('new.json', { formatVersion: 2 })))).message).toMatch(/Upgrade/);
});

test('a baseline fails when sound and screen move apart, to either side, and not when they move together', () => {
  const scenario = aPageScenario({ runs: 3, regression: {} });
  for (const [figure, beforeMs, nowMs, code] of [
    ['screenMs', 40, 240, 'REGRESSED'],
    ['screenMs', 40, -240, 'REGRESSED'],
    ['screenMs', -240, -40, undefined],
    ['lipSyncMs', -80, -280, 'REGRESSED'],
    ['videoMs', 80, 280, 'REGRESSED'],
    ['videoMs', 80, 80, undefined],
  ]) {
    const runsOf = (ms) => [ms - 1, ms, ms + 1];
    const runs = runsOf(nowMs).map((ms) => ({
      kind: 'clicks',
      readings: [],
      [figure === 'screenMs' ? 'changes' : 'frames']: Array.from({ length: 10 }, (_, i) => ({ atMs: i, [figure]: ms })),
    }));
    const result = resultWith([[50]], 'made up', {
      runs,
      [figure]: summarize(runsOf(nowMs).flatMap((ms) => new Array(10).fill(ms))),
    });
    const baseline = { runMediansMs: [50, 50, 50], moments: { [figure]: runsOf(beforeMs) } };
    const { error } = withFindings(result, sideFindings(result, baseline, scenario), scenario);
    expect(error?.code, `${figure} ${nowMs}`).toBe(code);
  }
});
