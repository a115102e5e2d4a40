import path from 'node:path';
import { overviewPage } from '../../harness/report/overview-page.js';
import { loadScenarios } from '../../harness/scenario/load.js';
import { portable } from '../../harness/scenario/portable.js';
import { applyBudget } from '../../harness/judge/verdict/budget.js';
import { resultsOf, resultWith } from '../support/results.js';
import { errorOf, expect, test } from '../support/test.js';

const SWEEP =
  'pipeline: network\nnetwork: { lossPercent: 2 }\nmatrix:\n  codec.frameMs: [10, 0.02 s]\n  network: [lan, 4G]\n';

test('each combination is a scenario, with a name that does not depend on spelling', ({ write }) => {
  const cells = loadScenarios(write('opus.yaml', SWEEP)).map(({ scenario }) => scenario);
  expect(cells.map(({ name }) => name)).toEqual(
    [10, 20].flatMap((ms) => ['lan', '4g'].map((link) => `opus codec.frameMs=${ms} network=${link}`)),
  );
  expect(cells[3]).toMatchObject({
    codec: { frameMs: 20 },
    network: { delayMs: 40, lossPercent: 2 },
    matrix: { of: 'opus', values: { 'codec.frameMs': 20, network: '4g' } },
  });
});

test("a cell's paths start at its file, its reference follows it, and its name holds no password", ({ write, dir }) => {
  write('a.html', '');
  const matrix = {
    'page.url': ['a.html'],
    'page.steps': [[{ fill: '#key', value: 'hunter2' }]],
    'browser.bufferFrames': [256],
  };
  const [{ scenario }] = loadScenarios(
    write('app.json', { pipeline: 'page', matrix, compare: { set: { network: 'lan' } } }),
  );
  expect(scenario.name).toBe('app page.url=a.html page.steps=fill:#key,value:… browser.bufferFrames=256');
  expect(scenario.compare.reference).toMatchObject({
    page: { url: path.join(dir, 'a.html') },
    browser: { bufferFrames: 256 },
  });
  expect(JSON.stringify(portable(scenario))).not.toMatch(/hunter2|latency-test/);
});

test('cells that differ only in a secret are told apart by their places', ({ write }) => {
  const urls = ['delay=1&key=hunter2', 'delay=1&key=hunter3', 'delay=2'].map((query) => `http://localhost/?${query}`);
  const matrix = { 'page.url': urls, 'browser.args': [['--key=hunter4']] };
  const cells = loadScenarios(write('app.json', { pipeline: 'page', matrix })).map(({ scenario }) => scenario);
  expect(cells.map(({ page }) => page.url)).toEqual(urls);
  expect(cells.map(({ name }) => name)).toEqual(
    ['delay=1&key=…~1', 'delay=1&key=…~2', 'delay=2'].map(
      (query) => `app page.url=http://localhost/?${query} browser.args=--key=…`,
    ),
  );
});

const upTo = (count) => `[${Array.from({ length: count }, (_, i) => i + 1)}]`;
for (const [fault, matrix, message] of [
  ['an unknown key', 'codec.frameMS2: [10]', /:3: "matrix\.codec\.frameMS2".*nearest valid key is "codec\.frameMs"/],
  ['a key inside a value', 'runs.x: [1]', /not a known key/],
  ['a key that is not measured', 'name: [a]', /cannot vary/],
  ['an empty list', 'runs: []', /empty list/],
  ['no key', '{}', /is empty/],
  ['a lone value', 'runs: 3', /must be a list/],
  ['a value twice', 'codec.frameMs: [20, 20ms]', /20 twice/],
  ['a bad value', 'network: [lan, 5g]', /:3: .*nearest is "4g"/],
  ['a cell that breaks a rule', 'pipeline: [network, page]', /in the cell "a pipeline=page".*"page\.url" is required/],
  ['too many cells', `runs: ${upTo(17)}\n  signal.seed: ${upTo(16)}`, /272 cells, over the limit of 256/],
]) {
  test(`a matrix with ${fault} is refused by name`, async ({ write }) => {
    const error = await errorOf(() => loadScenarios(write('a.yaml', `pipeline: network\nmatrix:\n  ${matrix}`)));
    expect(error).toMatchObject({ code: 'SCENARIO_INVALID', message: expect.stringMatching(message) });
  });
}

test('the overview plots the sweep, and marks each budget', ({ dir }) => {
  const cells = [10, 20].flatMap((ms) =>
    ['lan', '<4g>'].map((network) =>
      applyBudget(
        resultWith([[100 + ms, 101, 102]], `${ms}${network}`, {
          matrix: { of: 'opus', values: { 'codec.frameMs': ms, network } },
        }),
        { endToEndMs: { p95: 150 } },
      ),
    ),
  );
  const page = overviewPage(resultsOf(cells), [], dir);
  expect(page).toContain('aria-label="End to end against codec.frameMs"');
  expect(page).toContain('network=&#60;4g&#62;');
  expect(page.match(/>p95 150</g)).toHaveLength(4);
});
