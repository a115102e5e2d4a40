// Every error and warning code is raised in some test, which raised-codes.last.js checks. These are the ones that fit nowhere else.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { gunzipSync } from 'node:zlib';
import { analyzeTrace } from '../../harness/judge/analysis/analyze-trace.js';
import { toProblem } from '../../harness/common/errors.js';
import { Faults } from '../../harness/common/faults.js';
import { joined } from '../../harness/sound/dsp/samples.js';
import { pathOf, startRelay } from '../../harness/environment/network/relay.js';
import { recordingWarnings } from '../../harness/playwright/test-run.js';
import { judgeRelay } from '../../harness/judge/probes/call/proof.js';
import { callProbe } from '../../harness/record/probes/call/record.js';
import { EVENTS } from '../../harness/judge/probes/trace/events.js';
import { writeTap } from '../../harness/recording/tap.js';
import { readResults } from '../../harness/report/results-file.js';
import { resolveNetwork, resolveScenario } from '../../harness/scenario/resolve.js';
import { convertSound } from '../../harness/sound/signal/convert.js';
import { contentTracing } from '../../harness/environment/tracing/content-tracing.js';
import { GAP_EVENT } from '../../harness/environment/tracing/segments.js';
import { judgeRecording } from '../../harness/judge/verdict/judge.js';
import { buzz, frames, judgedConversation } from '../support/conversations.js';
import { delayed, hiss, judgedPassage, SPEECH } from '../support/passages.js';
import { codesIn } from '../support/raised-codes.js';
import { edit, mixInto, unpack, writeRecording } from '../support/recordings.js';
import { cli, codesOf, errorOf, expect, fixture, test } from '../support/test.js';

test('a code counts as raised in a result or as printed, and not where it is allowed or only mentioned', () => {
  const result = { error: { code: 'A_A' }, faults: [{ code: 'B_B', message: 'Set `allow: [C_C]`.' }], allow: ['D_D'] };
  expect(codesIn([result, 'one: E_E: It broke.', '| `F_F` | Its meaning |'])).toEqual(['A_A', 'B_B', 'E_E']);
});

test('a file that is missing, is no sound or holds no results is named', async ({ dir, write }) => {
  const codeOf = async (work) => (await errorOf(work)).code;
  expect(await codeOf(() => convertSound(path.join(dir, 'none.wav')))).toBe('FILE_UNREADABLE');
  expect(await codeOf(() => convertSound(write('text.wav', 'hello')))).toBe('SIGNAL_INVALID');
  write('results.json', '{');
  expect(await codeOf(() => readResults(dir))).toBe('RESULTS_INVALID');
});

test('a trace in an encoding that is not read says how to save it', async ({ write }) => {
  const file = write('wide.json', Buffer.from('{"traceEvents": []}', 'utf16le'));
  expect(await errorOf(() => analyzeTrace(file))).toMatchObject({
    code: 'TRACE_UNREADABLE',
    message: expect.stringMatching(/wide\.json.*save it as UTF-8/),
  });
});

test('an error of no known kind keeps its first line', () => {
  expect(toProblem(new Error('It broke\n  at somewhere'))).toEqual({
    code: 'UNEXPECTED',
    message: expect.stringMatching(/^It broke\. /),
  });
});

test('what is wrong with a trace by itself is named', async ({ write }) => {
  const notesOn = async (file) => {
    const { measurement } = await analyzeTrace(file);
    return [measurement.error?.code, ...codesOf(measurement)];
  };
  const textOf = (name) => gunzipSync(readFileSync(fixture('traces', name))).toString();
  const text = textOf('webaudio.json.gz');
  const { traceEvents } = JSON.parse(text);
  const changed = (events) => notesOn(write('trace.json', { traceEvents: events }));
  const peaks = traceEvents.filter(({ name }) => name === EVENTS.peak).sort((a, b) => a.ts - b.ts);
  const isInput = ({ name }) => name === 'InputStream';

  expect(await notesOn(fixture('traces/latency-above-interval.json.gz'))).toEqual(
    expect.arrayContaining(['POSSIBLE_ALIASING', 'SLICES_ABORTED']),
  );
  expect(await notesOn(write('cut.json', text.slice(0, -2000)))).toContain('TRACE_TRUNCATED');
  expect(await changed([{ name: 'Other', cat: 'x', ph: 'i', ts: 1, pid: 1, tid: 1 }])).toContain('TRACE_NO_AUDIO');
  expect(await changed(traceEvents.filter((event) => event !== peaks.at(-1)))).toContain('SLICES_UNFINISHED');
  expect(
    await changed([
      ...traceEvents,
      { name: GAP_EVENT, cat: 'x', ph: 'X', ts: peaks[0].ts - 9000, dur: 5000, pid: 1, tid: 1 },
    ]),
  ).toContain('TRACE_GAPS');
  expect(await changed(traceEvents.filter((event) => !isInput(event)))).toContain('OPEN_BEFORE_TRACE');
  const again = traceEvents
    .filter(({ name }) => name === 'InputController::OnData')
    .map((event) => ({ ...event, args: { ...event.args, this: 'another' } }));
  expect(await changed([...traceEvents, ...again])).toContain('MULTIPLE_INPUTS');
});

test('a page that cancels its own echo, and sound that comes back in a pause, are warned of', async ({ dir }) => {
  const sound = mixInto(new Float32Array(frames(4500)), SPEECH.subarray(0, frames(4500)), 0).fill(
    0,
    frames(1800),
    frames(2800),
  );
  const marks = [{ kind: 'link', frame: frames(1000), endFrame: frames(2000) }];
  const through = (input) => delayed(input, 80).fill(0, frames(1080), frames(2080));
  const result = await judgedPassage(dir, through, { sound, seen: { marks, traits: { cancelsEcho: true } } });
  expect(codesOf(result)).toEqual(expect.arrayContaining(['OWN_ECHO_CANCELLED', 'RECOVERY_COARSE']));
});

test('a prompt with no answer, beside one that has one, is a fault', async ({ dir }) => {
  const run = { prompts: [500, 4000].map((ms) => [ms, buzz(300)]), sounds: [[1500, buzz(900, 110)]] };
  expect(codesOf(await judgedConversation(dir, run))).toContain('UNANSWERED');
});

test('presses whose clock is far off are warned of', async ({ dir }) => {
  edit(unpack('released-b02ffb1/trigger', dir), ({ runs }) => (runs[0].trains.at(-1).marks[0].errorMs = 8));
  expect((await judgeRecording(dir)).warnings).toContainEqual({
    code: 'CLOCK_UNSURE',
    message: expect.stringContaining('8 ms'),
  });
});

test('a second context whose sound goes nowhere, and a quantum that was skipped, are warned of', async ({ dir }) => {
  const input = hiss(48_000, 0.3);
  const take = (context) => ({
    context,
    frames: input.length,
    sampleRateHz: 48_000,
    ports: [
      { type: 'MediaStreamAudioSourceNode', from: [] },
      { type: 'ScriptProcessorNode', from: [0] },
      { type: 'AudioDestinationNode', from: [1], isEnd: true },
    ],
  });
  const tap = { takes: [take(0), take(1)], file: 'tap-1.f32.gz' };
  writeRecording(
    dir,
    resolveScenario({ pipeline: 'page', runs: 1, tap: 'only' }, 'made up'),
    [{ input, output: input, tap }],
    { method: 'tap' },
  );
  writeTap(
    dir,
    tap,
    Buffer.from(joined([input, input.slice().fill(0, 1280, 1408), input, new Float32Array(input.length)]).buffer),
  );
  expect(codesOf(await judgeRecording(dir))).toEqual(['GRAPH_GLITCH', 'GRAPH_PARTLY_READ']);
});

test('a relay that runs late is warned of, and one whose thread dies ends the measurement', async () => {
  const counters = { sentBytes: 1e5, receivedBytes: 1e5, lateMs: { mean: 5, max: 9 } };
  expect(codesOf(judgeRelay(resolveNetwork('lan'), counters, [], 1))).toEqual(['RELAY_LATE']);
  const [faults, thread] = [new Faults(), new Promise((resolve) => process.once('worker', resolve))];
  const relay = await startRelay(faults);
  expect(await thread).toBeInstanceOf(Worker);
  (await thread).emit('error', new Error('out of sockets'));
  expect((await errorOf(() => faults.race(new Promise(() => undefined)))).code).toBe('RELAY_FAILED');
  await relay.stop();
});

test('a jitter buffer that never holds still is warned of', async () => {
  let count = 0;
  const callReports = async () => {
    const counts = {
      packetsReceived: 50 * ++count,
      jitterBufferEmittedCount: 1000 * count,
      jitterBufferDelay: 20 * count ** 2,
      jitterBufferTargetDelay: 20 * count,
    };
    return [[{ id: 'a', type: 'inbound-rtp', kind: 'audio', ssrc: 1, ...counts }]];
  };
  const [network, relay] = [resolveNetwork('lan'), await startRelay(new Faults())];
  await pathOf(relay, network)(0);
  const watch = await callProbe({ network }).watch({ callReports }, relay);
  await watch.begin(0);
  expect(codesOf(await watch.observe())).toContain('JITTER_BUFFER_UNSETTLED');
  await relay.stop();
});

test("Playwright's own recording is warned of", () => {
  expect(codesOf({ warnings: recordingWarnings({ trace: 'on' }, { retry: 0 }) })).toEqual(['PLAYWRIGHT_RECORDING']);
});

test('a browser that cannot trace is named', async () => {
  const browser = {
    isConnected: () => true,
    on() {},
    once() {},
    newBrowserCDPSession: () => Promise.reject(new Error('no CDP')),
  };
  expect((await errorOf(() => contentTracing(browser).getCategories())).code).toBe('TRACING_FAILED');
});

test('a report that Allure cannot build is named', async ({ dir, write }) => {
  const fails = write('fails.cjs', "if (process.argv.includes('generate')) process.exit(1);");
  write('reports/allure-results/a-result.json', { uuid: 'a', name: 'a', status: 'passed' });
  write('reports/audio-latency-files.txt', 'allure-results/a-result.json\n');
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(fails)}` };
  expect((await cli(['report', unpack('released', path.join(dir, 'reports')), '--no-open'], { env })).all).toContain(
    'REPORT_FAILED',
  );
});
