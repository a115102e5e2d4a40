import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { timelineTrace } from '../../../harness/judge/analysis/timeline-trace.js';
import { CleanUp } from '../../../harness/common/clean-up.js';
import { Ledger } from '../../../harness/common/ledger.js';
import { LIMITS } from '../../../harness/common/limits.js';
import { listenOnLoopback } from '../../../harness/common/server.js';
import { monotonicMs } from '../../../harness/common/time.js';
import { spanOf } from '../../../harness/sound/dsp/samples.js';
import { spansProbe } from '../../../harness/record/probes/spans/record.js';
import { eventStreamReader, messageName, requestName } from '../../../harness/record/probes/waterfall/page/names.js';
import { groupedBy, keyOf, rowsIn } from '../../../harness/judge/probes/waterfall/rows.js';
import { partialWarnings } from '../../../harness/record/probes/waterfall/record.js';
import { readRecording } from '../../../harness/recording/read.js';
import { plotsOf } from '../../../harness/report/result-plots.js';
import { inlineScenario } from '../../../harness/scenario/load.js';
import { resolveScenario } from '../../../harness/scenario/resolve.js';
import { baselineOf } from '../../../harness/judge/verdict/baseline.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { freePort, tracing } from '../../support/agent-server.js';
import { buzz, conversationRun, frames } from '../../support/conversations.js';
import { edit, writeRecording } from '../../support/recordings.js';
import { codesOf, expect, MOCK_AGENT, test } from '../../support/test.js';

/** Each is a kind, a name, and its times from the prompt's end. The answer comes `responseMs` after that. */
function judgedWait(dir, happenings, { responseMs = 1000, runs = 1, baseline, ...keys } = {}) {
  const scenario = resolveScenario(
    { pipeline: 'page', runs, turns: [{ say: 'Hello' }], ...MOCK_AGENT, ...keys },
    'made up',
  );
  const run = conversationRun({ prompts: [[500, buzz(300)]], sounds: [[800 + responseMs, buzz(700, 110)]] });
  writeRecording(dir, scenario, new Array(runs).fill(run), { method: 'turns', baseline });
  edit(dir, (recording) => {
    for (const each of recording.runs) {
      const at = (ms) => each.trains[0].marks[0].endFrame + frames(ms);
      const placed = happenings.map(([kind, name, fromMs, toMs = fromMs]) => ({
        kind,
        name,
        frame: at(fromMs),
        endFrame: at(toMs),
      }));
      each.activity = { happenings: placed, captureMs: 20, outputMs: 50 };
    }
  });
  return judgeRecording(dir);
}

const stagesWith = (thinkMs) => [
  ['span', 'session', -400, 3000],
  ['mark', 'heard', 300],
  ['span', 'turn', 300, 500 + thinkMs],
  ['measure', 'think', 400, 400 + thinkMs],
];
const shapeOf = ({ waterfall }) =>
  waterfall.map(({ name, startMs, endMs }) => [name, Math.round(startMs), Math.round(endMs)]);

test('rows count from the cause, and what none covers is one row', async ({ dir }) => {
  expect(shapeOf(await judgedWait(dir, stagesWith(400)))).toEqual([
    ['capture', 0, 20],
    ['unexplained', 20, 350],
    ['turn', 300, 900],
    ['heard', 300, 300],
    ['think', 400, 800],
    ['output', 950, 1000],
  ]);
});

test('a stream of sound is one row, and one that never stops is none', async ({ dir }) => {
  const stream = (kind, fromMs, toMs) =>
    Array.from({ length: (toMs - fromMs) / 250 }, (_, i) => [kind, 'binary', fromMs + 250 * i]);
  const { waterfall } = await judgedWait(dir, [...stream('sent', -790, 2210), ...stream('message', 600, 1600)]);
  expect(waterfall.filter(({ name }) => name === 'binary')).toMatchObject([
    { kind: 'message', startMs: 600, endMs: 600, count: 2 },
  ]);
});

test("a budget guards a row's length or an instant's time, and fails if it never came", async ({ dir }) => {
  const errorWith = async (waterfall) => (await judgedWait(dir, stagesWith(400), { budget: { waterfall } })).error;
  expect(await errorWith({ think: 400, heard: 300 })).toBeNull();
  expect((await errorWith({ think: 399 })).message).toContain(
    'The longest rows: turn 600 ms, think 400 ms, unexplained 330 ms.',
  );
  expect((await errorWith({ heard: 299 })).code).toBe('OVER_BUDGET');
  expect(await errorWith({ thinking: 9999 })).toMatchObject({
    code: 'TOO_FEW_READINGS',
    message: expect.stringContaining('no row of that name'),
  });
  const scenarioWith = (keys) => inlineScenario('a.yaml', { name: 'a', pipeline: 'page', ...keys });
  expect(scenarioWith({ turns: ['Hi'], budget: { waterfall: { 'a.b': '1.5 s' } } }).budget.waterfall).toEqual({
    'a.b': 1500,
  });
  expect(() => scenarioWith({ spans: 4318 })).toThrow('needs a waterfall');
});

test('a regression names the innermost row that grew', async ({ dir }) => {
  const baseline = baselineOf(await judgedWait(dir, stagesWith(400), { runs: 6 }), {});
  const { error } = await judgedWait(dir, stagesWith(700), { runs: 5, responseMs: 1300, baseline });
  expect(error).toMatchObject({
    code: 'REGRESSED',
    message: expect.stringContaining('The row "think" grew from 400 to 700 ms.'),
  });
});

test('thousands of names give a plot that can be read, and a trace whose slices never overlap', async ({ dir }) => {
  const flood = Array.from({ length: 3000 }, (_, i) => ['request', `<script>/${i}`, i / 4, i / 4 + 5]);
  const result = await judgedWait(dir, [...flood, ...stagesWith(400)]);
  const { text } = plotsOf(result, dir)[0].drawing;
  expect([Number(/height="(\d+)"/.exec(text)[1]) < 800, text.includes('<script>'), text.includes('think')]).toEqual([
    true,
    false,
    true,
  ]);
  const slices = JSON.parse(timelineTrace(readRecording(dir), result)).traceEvents.filter(({ ph }) => ph === 'X');
  expect(slices.length).toBeGreaterThan(3000);
  for (const thread of groupedBy(slices, ({ tid }) => tid))
    expect(thread.slice(1).every(({ ts }, i) => ts >= thread[i].ts + thread[i].dur)).toBe(true);
});

test('each moment of a wait is either covered or unexplained', () => {
  const happening = fc.record({
    name: fc.constantFrom('a', 'b', 'c'),
    at: fc.integer({ min: -20, max: 120 }),
    ms: fc.nat(60),
  });
  fc.assert(
    fc.property(fc.array(happening), (all) => {
      const placed = all.map(({ name, at, ms }) => ({
        kind: 'measure',
        name,
        frame: frames(at),
        endFrame: frames(at + ms),
      }));
      const rows = rowsIn(
        groupedBy(
          placed.sort((a, b) => a.frame - b.frame),
          keyOf,
        ),
        spanOf(0, frames(100)),
      );
      for (let ms = 0.5; ms < 100; ms++) {
        const kinds = new Set(rows.filter(({ startMs, endMs }) => startMs < ms && ms < endMs).map(({ kind }) => kind));
        if (kinds.size !== 1) return false;
      }
    }),
  );
});

test('a flood gives way, and the rest is kept', () => {
  const ledger = new Ledger();
  ledger.add({ kind: 'measure', name: 'think' });
  for (let i = 0; i < 3 * LIMITS.waterfallEvents; i++)
    ledger.add({ kind: 'message', name: i % 2 ? 'tick' : `type ${i}` });
  expect(ledger.entries.length).toBeLessThanOrEqual(LIMITS.waterfallEvents);
  expect(ledger.entries[0].name).toBe('think');
  expect(partialWarnings([...ledger.dropped])).toMatchObject([
    { code: 'WATERFALL_PARTIAL', message: expect.stringContaining('tick') },
  ]);
});

test('names hold no id, query or content', () => {
  const urls = [
    'v1/chat?key=1#a',
    'live/seg104.m4s',
    'users/42/say;jsessionid=1',
    'c/3f2b8c1e-9a4d-4e0b-b1c7-5d6e7f8a9b0c/index.m3u8',
  ];
  expect(urls.map((url) => requestName(`http://a.test/${url}`))).toEqual([
    '/v1/chat',
    '/live/seg*.m4s',
    '/users/*/say',
    '/c/*/index.m3u8',
  ]);
  const messages = [
    '{"a":{"type":"no"},"type":"yes"}',
    ' {"event":"media"}',
    '42/room,7["audio",{}]',
    '{"type":3}',
    '{',
    'hello',
    new Uint8Array(1),
  ];
  expect(messages.map((data) => messageName(data))).toEqual([
    'yes',
    'media',
    'audio',
    'text',
    'text',
    'text',
    'binary',
  ]);
  const names = [];
  [...': hello\n\nevent: a\r\ndata: 1\r\n\r\ndata: {"type":"b"}\n\ndata: half'].forEach(
    eventStreamReader((name) => names.push(name)),
  );
  expect(names).toEqual(['a', 'b']);
});

/** What the probe makes of one run, during which `send` is called. A frame is then a millisecond from the run's start. */
async function spansFrom(send, port) {
  const [cleanUp, own] = [new CleanUp(), port ?? (await freePort())];
  const [probe, startMs] = [spansProbe(own, cleanUp), monotonicMs()];
  await probe.prepare();
  const watch = await probe.watch({}, undefined, { placer: () => (ms) => ms - startMs });
  await send(own);
  await watch.observe();
  return (await probe.finish().finally(() => cleanUp.run())).spans;
}

async function exportTwo(port, options, offMs = 0) {
  const provider = tracing(port, options);
  for (const name of ['llm', 'tts ♪']) {
    const startTime = Date.now() + offMs;
    const span = provider.getTracer('test').startSpan(name, { startTime, attributes: { said: 'SECRET' } });
    await new Promise((resolve) => setTimeout(resolve, 30));
    span.end(startTime + 20);
    await provider.forceFlush();
  }
}

test.describe('spans', () => {
  test.describe.configure({ mode: 'parallel' });

  test("come from OpenTelemetry's exporters, as JSON or protobuf, gzipped or not", async () => {
    const forms = [false, true].flatMap((isJson) => ['none', 'gzip'].map((compression) => ({ isJson, compression })));
    for (const { happenings, warnings } of await Promise.all(
      forms.map((form) => spansFrom((port) => exportTwo(port, form))),
    )) {
      expect([warnings, happenings.map(({ name }) => name)]).toEqual([[], ['llm', 'tts ♪']]);
      expect(happenings[1].endFrame - happenings[1].frame).toBeCloseTo(20, 1);
      expect(JSON.stringify(happenings)).not.toContain('SECRET');
    }
  });

  test('are kept beside one that ends before it starts, and from a container, but not from another host', async () => {
    const ns = (ms) => `${ms}000000`;
    const sendAs = (host) => async (port) => {
      const startMs = Date.now();
      await new Promise((resolve) => setTimeout(resolve, 30));
      const spanOfLength = (name, ms) => ({ name, startTimeUnixNano: ns(startMs), endTimeUnixNano: ns(startMs + ms) });
      const headers = { Host: `${host}:${port}`, 'Content-Type': 'application/json' };
      // Two batches show a prompt exporter, which is not waited for.
      for (const spans of [[spanOfLength('user_speaking', -200), spanOfLength('llm', 20)], [spanOfLength('tts', 25)]])
        await new Promise((resolve) =>
          request({ host: '127.0.0.1', port, method: 'POST', path: '/v1/traces', headers }, (response) =>
            response.resume().on('end', resolve),
          ).end(JSON.stringify({ resourceSpans: [{ scopeSpans: [{ spans }] }] })),
        );
    };
    const [container, other] = await Promise.all([
      spansFrom(sendAs('host.docker.internal')),
      spansFrom((port) => Promise.all([sendAs('elsewhere.invalid')(port), exportTwo(port)])),
    ]);
    expect(container).toMatchObject({
      happenings: [{ name: 'llm' }, { name: 'tts' }],
      warnings: [{ code: 'SPANS_REFUSED', message: expect.stringMatching(/1 span .*"user_speaking"/) }],
    });
    expect(other).toMatchObject({
      happenings: [{ name: 'llm' }, { name: 'tts ♪' }],
      warnings: [{ code: 'SPANS_REFUSED', message: expect.stringMatching(/403.*"elsewhere\.invalid:\d+"/) }],
    });
  });

  test('that are late are waited for, and each fault has its warning', async () => {
    const taken = await listenOnLoopback(() => undefined);
    const post =
      (body, type = 'application/json') =>
      (port) =>
        fetch(`http://127.0.0.1:${port}/v1/traces`, { method: 'POST', headers: { 'Content-Type': type }, body });
    const batched = async (port) => {
      const span = tracing(port, { batchMs: 3000 }).getTracer('test').startSpan('late');
      await new Promise((resolve) => setTimeout(resolve, 10));
      span.end();
    };
    const [late, ...faulty] = await Promise.all([
      spansFrom(batched),
      spansFrom(() => undefined, Number(new URL(taken.origin).port)),
      spansFrom(() => undefined),
      spansFrom((port) => exportTwo(port, {}, 60_000)),
      spansFrom((port) => exportTwo(port, {}, -3_600_000)),
      spansFrom(post('{"resourceSpans": SECRET')),
      spansFrom(post('{"resourceSpans":[{"scopeSpans":[{"spans":[{"name":"a"}]}]}]}')),
      spansFrom(post(Buffer.from([10, 200, 1]), 'application/x-protobuf')),
      spansFrom(post(gzipSync(Buffer.alloc(LIMITS.spanBodyBytes + 1)))),
    ]).finally(taken.close);
    expect(late).toMatchObject({ warnings: [], happenings: [{ name: 'late' }] });
    expect(faulty.flatMap(codesOf)).toEqual([
      'SPANS_PORT_TAKEN',
      'SPANS_MISSING',
      'SPANS_CLOCK_OFF',
      'SPANS_CLOCK_OFF',
      ...new Array(4).fill('SPANS_REFUSED'),
    ]);
    expect(faulty.flatMap(({ happenings }) => happenings)).toEqual([]);
    expect(JSON.stringify(faulty)).toMatch(/ahead.*behind.*not JSON.*no start.*protobuf.*over the limit/);
    expect(JSON.stringify(faulty)).not.toContain('SECRET');
  });
});
