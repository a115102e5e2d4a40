import { readFileSync } from 'node:fs';
import path from 'node:path';
import { plotsOf } from '../../../harness/report/result-plots.js';
import { freePort, startServedAgent } from '../../support/agent-server.js';
import { aPage } from '../../support/pages.js';
import { expect, MAIN, readJson, test } from '../../support/test.js';

const rowOf = ({ waterfall }, name) => waterfall.find((row) => row.name === name);
const lengthOf = (result, name) => rowOf(result, name).endMs - rowOf(result, name).startMs;
const ONE_TURN = { turns: [{ say: 'Hello' }], conversation: { pauseMs: 400 } };

test(
  "a page's marks, measures and long task lie between the prompt and the answer",
  MAIN,
  async ({ measure, dir, write }) => {
    const budget = { waterfall: { think: 500 } };
    const result = await measure(aPage({ dir, write }, 'stages', { ...ONE_TURN, trace: 'json', budget }));
    const names = result.waterfall.map(({ name }) => name).filter((name) => name !== 'unexplained');
    expect(names).toEqual(['capture', 'end of turn', 'transcribe', 'think', 'long task', 'output']);
    // The page waits for at least this long, from the prompt's end and in each stage.
    expect(rowOf(result, 'end of turn').startMs).toBeGreaterThan(350);
    for (const [name, ms] of Object.entries({ transcribe: 200, think: 600, 'long task': 120 }))
      expect(lengthOf(result, name)).toBeGreaterThan(ms - 2);
    expect(rowOf(result, 'output').endMs).toBeCloseTo(result.responseMs.p50, 0);
    expect(result.error).toMatchObject({
      code: 'OVER_BUDGET',
      message: expect.stringMatching(/waterfall\.think.*rows: think \d+ ms, unexplained/),
    });
  },
);

test("requests, messages and the server's spans are on one clock, and nothing that was said is kept", async ({
  measure,
}) => {
  const spans = await freePort();
  const server = await startServedAgent(spans);
  const page = { url: `${server.url}?flood=10000`, steps: [{ click: '#go' }] };
  const result = await measure({ pipeline: 'page', runs: 1, trace: 'off', page, spans, ...ONE_TURN }).finally(
    server.close,
  );
  expect(result.error).toBeNull();
  const kinds = Object.fromEntries(result.waterfall.map(({ name, kind }) => [name, kind]));
  expect(kinds).toMatchObject({
    '<b>turn</b> & "end"': 'mark',
    '/transcribe/*': 'request',
    decode: 'server',
    stt: 'span',
    status: 'message',
    delta: 'message',
    speak: 'sent',
    binary: 'message',
  });
  // Each of the server's spans lies inside what the page saw of it, to within the two clocks' error.
  for (const [span, from, to] of [
    ['stt', '/transcribe/*', '/transcribe/*'],
    ['llm', '/think', 'delta'],
    ['tts', 'speak', 'binary'],
  ]) {
    expect(rowOf(result, span).startMs).toBeGreaterThan(rowOf(result, from).startMs - 5);
    expect(rowOf(result, span).endMs).toBeLessThan(rowOf(result, to).endMs + 5);
  }
  expect(result.waterfall.length).toBeLessThanOrEqual(60);
  for (const name of ['recording.json', 'timeline.perfetto.json'])
    expect(readFileSync(path.join(result.dir, name), 'utf8')).not.toContain('SECRET');
  const { traceEvents } = readJson(result.dir, 'timeline.perfetto.json');
  const pidOf = (name) => traceEvents.find((event) => event.name === name).pid;
  expect(['responseMs', '/think', 'llm'].map(pidOf)).toEqual([1, 2, 3]);
  expect(plotsOf(result, result.dir)[0].drawing.text).toContain('&lt;b&gt;turn&lt;/b&gt;');
});
