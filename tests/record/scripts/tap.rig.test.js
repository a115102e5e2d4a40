import { cpSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from '@playwright/test';
import { parse } from 'yaml';
import { installer } from '../../../harness/common/bundle.js';
import { findBrowser } from '../../../harness/common/find-browser.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { expect, fixture, MAIN, QUICK, readJson, ROOT, test, UNTIMED } from '../../support/test.js';

const graph = (query, more) => ({
  pipeline: 'page',
  page: { url: `${fixture('pages/graph.html')}?graph=${query}` },
  tap: 'only',
  ...more,
});
const pathOf = ({ graph: { path: way, nodes } }) => way.map((i) => [nodes[i].name, nodes[i].samples]);

test(
  "the example passes, and fails by its worklet's name when that holds one more sample",
  MAIN,
  async ({ measure, dir, write }) => {
    cpSync(path.join(ROOT, 'scenarios/example-graph'), path.join(dir, 'example-graph'), { recursive: true });
    const example = {
      ...parse(readFileSync(path.join(ROOT, 'scenarios/example-graph.yaml'), 'utf8')),
      regression: { graphToleranceMs: 0 },
    };
    const file = path.join(dir, 'baseline.json');
    const stored = await measure(example, { baseline: { file, update: 'all' } });
    expect(stored).toMatchObject({ status: 'passed', endToEndMs: null, graphMs: { min: 10, max: 10 }, warnings: [] });
    expect(pathOf(stored)).toEqual([
      ['microphone', 0],
      ['BiquadFilterNode', 0],
      ['DynamicsCompressorNode', 288],
      ['worklet "look-ahead"', 192],
      ['AudioDestinationNode', 0],
    ]);

    write('baseline.json', { ...readJson(file), environment: { ...stored.environment, cpu: 'another' } });
    const elsewhere = await measure(
      { ...example, signal: 'speech', browser: { bufferFrames: 2048 } },
      { baseline: { file } },
    );
    expect(elsewhere).toMatchObject({ status: 'passed', regression: { verdict: 'unchanged', runs: 1 }, warnings: [] });

    const worklet = 'example-graph/look-ahead.js';
    write(worklet, readFileSync(path.join(dir, worklet), 'utf8').replace('= 192', '= 193'));
    const grown = await measure({ ...example, budget: {} }, { baseline: { file } });
    expect(grown.error).toMatchObject({
      code: 'REGRESSED',
      message: expect.stringContaining('worklet "look-ahead" grew from 192 to 193 samples'),
    });
    expect((await judgeRecording(grown.dir, example.budget)).error.message).toContain('"look-ahead" adds 193 samples');
  },
);

test('the tap has runs of its own beside the untouched ones', UNTIMED, async ({ measure }) => {
  const result = await measure({ ...QUICK, output: { delayMs: 500 }, tap: true, trace: 'off' });
  expect(result).toMatchObject({
    error: null,
    endToEndMs: { count: 3 },
    graphMs: { min: 500, max: 500 },
    runs: { length: 1 },
  });
  expect(result.endToEndMs.min).toBeGreaterThan(500);
});

const CASES = {
  'a faint wet path is found beside the dry one, and a muted one is not': [
    'wetAndDry',
    { arrival: 'last' },
    { graph: { maxSamples: 1507, arrivalsSamples: [0, 1507] } },
  ],
  'a ScriptProcessorNode holds two buffers, at any rate': [
    'script&rate=44100',
    {},
    { graph: { minSamples: 8192, maxSamples: 8192, sampleRateHz: 44_100 } },
  ],
  "a filter's coefficients give its delay, and a low-pass has none": [
    'filter',
    {},
    { graph: { minSamples: 19, maxSamples: 19 } },
  ],
  'in Firefox too, sound that leaves the graph and comes back has no figure': [
    'outAndBack',
    { browser: { engine: 'firefox' } },
    { graphMs: null, error: { code: 'GRAPH_UNREAD', message: expect.stringContaining('comes back') } },
  ],
  'of two contexts, the one that feeds a call is judged': [
    'twoContexts',
    {},
    { graphMs: { min: 10, max: 10 }, graph: { sampleRateHz: 16_000 } },
  ],
  'a graph that is rewired gives its spread': [
    'rewired',
    { signal: 'speech' },
    { graph: { minSamples: 100, maxSamples: 300 }, warnings: [{ code: 'GRAPH_UNSTEADY' }] },
  ],
  'sound that leaves the graph and comes back has no figure': [
    'outAndBack',
    {},
    { graphMs: null, error: { code: 'GRAPH_UNREAD', message: expect.stringContaining('comes back') } },
  ],
};
for (const [title, [query, more, expected]] of Object.entries(CASES)) {
  test(title, UNTIMED, async ({ measure }) => expect(await measure(graph(query, more))).toMatchObject(expected));
}

test('a page whose policy forbids our worklet is read too', UNTIMED, async ({ measure, write }) => {
  const policy = `<meta http-equiv="Content-Security-Policy" content="script-src 'unsafe-inline'">`;
  const url = write('strict.html', readFileSync(fixture('pages/graph.html'), 'utf8').replace('<title>', `${policy}$&`));
  const result = await measure({ pipeline: 'page', page: { url: `${url}?graph=delay&frames=33` }, tap: 'only' });
  expect(result.graph).toMatchObject({ minSamples: 33, maxSamples: 33 });
});

test('connect and disconnect keep every form, return value and error', UNTIMED, async () => {
  const browser = await chromium.launch({ executablePath: findBrowser() });
  const behaviour = async (script) => {
    const page = await browser.newPage();
    await page.addInitScript(script);
    await page.goto(pathToFileURL(fixture('pages/two-buttons.html')).href);
    return page.evaluate(() => {
      const context = new AudioContext();
      const [from, to] = [context.createChannelSplitter(2), context.createGain()];
      const forms = [
        [],
        [to],
        [to, 1],
        [to, 1, 0],
        [to, 2],
        [to, 0, 1],
        [to.gain],
        [to.gain, 1],
        [1],
        [5],
        [null],
        [new AudioContext().destination],
      ];
      const outcome = (name, values) => {
        try {
          const returned = from[name](...values);
          return returned === to ? 'its target' : String(returned);
        } catch (error) {
          return `${error.name}: ${error.message}`;
        }
      };
      return {
        isFollowed: Symbol.for('audio-latency.tap') in globalThis,
        outcomes: forms.flatMap((values) =>
          ['connect', 'disconnect', 'disconnect'].map((name) => outcome(name, values)),
        ),
        looks: [from.connect, from.disconnect, AudioWorkletNode].map(({ name, length }) => [name, length]),
        isOwnClass: AudioWorkletNode.prototype.constructor === AudioWorkletNode,
      };
    });
  };
  try {
    expect(await behaviour(installer('tap'))).toEqual({ ...(await behaviour('')), isFollowed: true });
  } finally {
    await browser.close();
  }
});
