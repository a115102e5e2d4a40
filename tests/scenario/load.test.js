import path from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { discoverScenarios } from '../../harness/scenario/discover.js';
import { parseQuantity } from '../../harness/scenario/quantity.js';
import { errorOf, expect, loadScenario, test } from '../support/test.js';

const CLEAN =
  'name: café\npipeline: network\ncodec: { name: g722 }\nnetwork: { delayMs: 40, lossPercent: 1, rateKbps: 32 }\n';

test('only the pipeline is required', ({ write }) => {
  expect(loadScenario(write('my call.yaml', 'pipeline: baseline')).scenario).toMatchObject({
    name: 'my call',
    tags: ['@baseline'],
    capture: { echoCancellation: false, noiseSuppression: false, autoGainControl: false },
    output: { type: 'webaudio', latencyHint: 'interactive', delayMs: 0, gainDb: 0 },
    signal: { clicks: 6 },
    runs: 5,
  });
});

for (const [form, name, content] of [
  ['a byte-order mark', 'a.yaml', `\uFEFF${CLEAN}`],
  ['UTF-16', 'a.yaml', iconv.encode(CLEAN, 'utf-16le', { addBOM: true })],
  ['big-endian UTF-16', 'a.yaml', iconv.encode(CLEAN, 'utf-16be', { addBOM: true })],
  ['CRLF and an upper-case extension', 'A.YML', CLEAN.replaceAll('\n', '\r\n')],
  [
    'units and letter case',
    'a.yaml',
    'name: café\npipeline: Network\ncodec: G.722\nnetwork: { delayMs: 0.04 s, lossPercent: 1%, rateKbps: 32k }',
  ],
  [
    'loose JSON',
    'a.json',
    '{ // a call\n"name": "café", "pipeline": "network", "codec": {"name": "g722",}, "network": {"delayMs": "40ms", "lossPercent": "1", "rateKbps": 32},}',
  ],
]) {
  test(`${form} gives the clean file's scenario`, ({ write }) => {
    expect(loadScenario(write(name, content)).scenario).toEqual(loadScenario(write('clean.yaml', CLEAN)).scenario);
  });
}

for (const [encoding, addBOM, line] of [
  ['windows-1252', false, 2],
  ['utf-16le', false, 1],
  ['utf-16be', false, 1],
  ['utf-32le', true, 1],
  ['utf-32be', true, 1],
]) {
  test(`${encoding} is refused by its line, even beside a page`, ({ write, dir }) => {
    write('app/index.html', '');
    write('app/a.yaml', iconv.encode('pipeline: baseline\nname: café', encoding, { addBOM }));
    expect(discoverScenarios(dir).map(({ error }) => error)).toEqual([
      { code: 'SCENARIO_INVALID', message: expect.stringMatching(`a\\.yaml:${line}: .*Save the file as UTF-8`) },
    ]);
  });
}

const bomb = [
  'a0: &a0 [x, x, x, x]',
  ...Array.from({ length: 20 }, (_, i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}, *a${i}]`),
].join('\n');
for (const [fault, name, content, message] of [
  [
    'a misspelt key',
    'a.yaml',
    'pipeline: baseline\noutput:\n  delyMs: 4',
    /a\.yaml:3: "output\.delyMs".*nearest valid key is "delayMs"/,
  ],
  ['a misspelt key in JSON', 'a.json', '{"pipeline": "baseline",\n"budgte": {}}', /a\.json:2: "budgte".*"budget"/],
  ['a no-break space', 'a.yaml', 'runs:\u00a01\npipeline: baseline', /:1: .*no-break space/],
  ['a code fence', 'a.json', '```json\n{}\n```', /:1: .*code fence/],
  ['no pipeline', 'a.yaml', '', /"pipeline" is required/],
  ['an unknown value', 'a.yaml', 'pipeline: netwrk', /nearest is "network"/],
  ['a duplicate key', 'a.yaml', 'pipeline: baseline\nruns: 1\nruns: 2', /:3: duplicate key "runs"/],
  ['a duplicate key in JSON', 'a.json', '{"pipeline": "codec", "pipeline": "page"}', /duplicate key "pipeline"/],
  ['a comma in a number', 'a.yaml', 'pipeline: baseline\noutput:\n  delayMs: 1,500', /ambiguous.*1500 or 1\.5/],
  ['a unit that does not fit', 'a.yaml', 'pipeline: baseline\noutput: { delayMs: 4 dB }', /unit "dB"/],
  [
    'a key that the output cannot take',
    'a.yaml',
    'pipeline: baseline\noutput: { type: element, delayMs: 5 }',
    /cannot apply to an <audio>/,
  ],
  ['a group of another pipeline', 'a.yaml', 'pipeline: baseline\nnetwork: wifi', /does not apply to the baseline/],
  ['an unknown signal', 'a.yaml', 'pipeline: baseline\nsignal: clik', /click/],
  ['added latency with no reference', 'a.yaml', 'pipeline: baseline\nbudget: { addedMs: 1 }', /needs "compare"/],
  ['a file that extends itself', 'a.yaml', 'extends: a.yaml', /leads back/],
  ['too many runs', 'a.yaml', 'pipeline: baseline\nruns: 1e9', /limits of 1 and 200/],
  ['too long a soak', 'a.yaml', 'pipeline: baseline\ndurationS: 2 h', /limits of 1 and 3600/],
  ['too large a file', 'a.yaml', '#'.repeat(300_000), /limit of 256 KiB/],
  ['deep YAML', 'a.yaml', '['.repeat(100_000), /limit of 32 levels/],
  ['deep JSON', 'a.json', '['.repeat(100_000), /limit of 32 levels/],
  ['an alias bomb', 'a.yaml', bomb, /YAML aliases/],
]) {
  test(`${fault} is refused by name`, async ({ write }) => {
    const error = await errorOf(() => loadScenario(write(name, content)));
    expect(error.code).toMatch(/SCENARIO_INVALID|LIMIT_EXCEEDED/);
    expect(error.message).toContain(name);
    expect(error.message).toMatch(message);
  });
}

test('shared defaults, presets and profiles give way to the keys beside them', ({ write }) => {
  write('_shared.yaml', 'runs: 7\nbudget: { preset: conversation, lostPercent: 3 }');
  const file = write(
    'calls/a.yaml',
    'extends: ../_shared.yaml\npipeline: network\nnetwork: { profile: satellite, delayMs: 9 }\nbudget: { endToEndMs: { p50: 99 } }',
  );
  expect(loadScenario(file).scenario).toMatchObject({
    runs: 7,
    network: { delayMs: 9, jitterMs: 10 },
    budget: { lostPercent: 3, endToEndMs: { p50: 99, p95: 400 } },
  });
});

test("discovery keeps bad files apart, refuses twins and passes over an app's own files", ({ dir, write }) => {
  write('good.yaml', 'pipeline: baseline');
  write('bad.yaml', 'pipeline: codec\nrnus: 1');
  write('twin.yaml', 'pipeline: baseline');
  write('more/other.json', { name: 'twin', pipeline: 'codec' });
  write('_defaults.yaml', 'runs: 1');
  write('app/index.html', '');
  write('app/package.json', {});
  const found = Object.fromEntries(discoverScenarios(dir).map((each) => [path.basename(each.file), each]));
  expect(Object.keys(found).sort()).toEqual(['bad.yaml', 'good.yaml', 'other.json', 'twin.yaml']);
  expect(found['good.yaml'].error).toBeUndefined();
  expect(found['bad.yaml']).toMatchObject({ tags: ['@codec'], error: { code: 'SCENARIO_INVALID' } });
  expect(found['twin.yaml'].error.message).toMatch(/other\.json and .*twin\.yaml have the same name/);
});

test('a time reads the same in any unit', () => {
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 5_000_000 }), (us) => {
      for (const typed of [`${us}us`, `${us / 1000} ms`, `${(us / 1e6).toFixed(6)} S`, ` ${us / 1000} `])
        expect(parseQuantity(typed, 'ms')).toBe(us / 1000);
    }),
  );
});

test('any JSON gives a scenario or a named error', ({ write }) => {
  const keys = fc.constantFrom(
    'name',
    'pipeline',
    'output',
    'codec',
    'network',
    'page',
    'budget',
    'signal',
    'runs',
    'compare',
    'tags',
    'browser',
    '__proto__',
  );
  fc.assert(
    fc.property(
      fc.dictionary(keys, fc.oneof(fc.jsonValue(), fc.constantFrom('baseline', 'network', 'page'))),
      (value) => {
        let outcome;
        try {
          outcome = loadScenario(write('any.json', value)).scenario.pipeline;
        } catch (error) {
          outcome = error.code;
        }
        expect(outcome).toMatch(/^(baseline|network|page|SCENARIO_INVALID)$/);
      },
    ),
  );
});

test('a long soak traces only peaks, unless it needs more', ({ write }) => {
  const detailOf = (more) => loadScenario(write('soak.json', { pipeline: 'baseline', ...more })).scenario.trace.detail;
  const long = { durationS: 301 };
  expect([{ durationS: 300 }, long].map(detailOf)).toEqual(['full', 'peaks']);
  for (const more of [
    { budget: { glitches: 0 } },
    { budget: { warn: { glitches: 0 } } },
    { trace: { detail: 'full' } },
  ])
    expect(detailOf({ ...long, ...more })).toBe('full');
});
