import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Activity } from '../../../harness/judge/probes/trace/digest.js';
import { brokenCondition, readSlices } from '../../../harness/judge/probes/trace/internal.js';
import { traceProbe } from '../../../harness/record/probes/trace/record.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { edit, unpack } from '../../support/recordings.js';
import { clicksOf, codesOf, expect, test } from '../../support/test.js';

test('a slice counts only if it fits the lag on the bus', () => {
  const heard = [0, 1, 2, 3].map((i) => ({ timeUs: i * 1e6, arrival: i < 3 ? { lagMs: 650 } : undefined }));
  const slices = [
    [630, 'complete'],
    [130, 'complete'],
    [900, 'aborted'],
    [630, 'complete'],
  ].map(([lengthMs, state], i) => ({ startUs: i * 1e6 + 9000, lengthMs, state }));
  expect(
    readSlices(heard, slices, new Activity({ startUs: 0, endUs: 5e6 })).map(({ internalMs }) => internalMs),
  ).toEqual([630, null, null, null]);
});

test("the trace's method needs one input, opened after the trace", () => {
  const activity = new Activity({ startUs: 0, endUs: 9 });
  activity.inputs.set('a', { startUs: 0, endUs: 9 });
  const recorded = [{ trains: [{ startUs: 0 }] }, { armedEarlier: false, scenario: { trace: {} } }];
  const digest = { openBeforeTrace: [], audible: [] };
  expect(brokenCondition(activity, digest, ...recorded)).toBeUndefined();
  expect(brokenCondition(activity, { ...digest, openBeforeTrace: ['output'] }, ...recorded)).toMatch(
    /before the trace/,
  );
  activity.inputs.set('b', { startUs: 5, endUs: 9 });
  expect(brokenCondition(activity, digest, ...recorded)).toMatch(/2 inputs/);
});

test('a trace that cannot be used costs its own figures, and fails only a budget that needs them', async ({ dir }) => {
  const file = path.join(unpack('released/recordings/baseline', dir), 'trace.json.gz');
  const text = gunzipSync(readFileSync(file)).toString();
  const { endToEndMs } = await judgeRecording(dir);
  for (const [content, code] of [
    [text.replaceAll('OutputController::OnMoreData', 'Renamed'), 'TRACE_FORMAT_CHANGED'],
    [text.replaceAll('"ph":"b"', '"ph":"n"'), 'TRACE_FORMAT_CHANGED'],
    [text.replaceAll('AmplitudePeak', 'Renamed'), 'TRACE_NO_PEAKS'],
    [text.slice(0, text.length / 2), 'TRACE_DATA_LOST'],
    ['a new format', 'TRACE_UNREADABLE'],
  ]) {
    writeFileSync(file, content);
    const result = await judgeRecording(dir, { endToEndMs: { p50: 150 } });
    expect(result, code).toMatchObject({ status: 'passed', endToEndMs, internalMs: null });
    expect(codesOf(result)).toContain(code);
    expect(await judgeRecording(dir)).toMatchObject({ status: 'unmeasured', error: { code }, endToEndMs });
  }
});

test('a trace of peaks alone gives no internalMs where a self-view may have ended the slices', async ({ dir }) => {
  unpack('released/recordings/page', dir);
  const withSeen = (seen) =>
    judgeRecording(
      edit(dir, ({ scenario, runs }) => {
        scenario.trace.detail = 'peaks';
        Object.assign(runs[0], { streams: { inputs: 1, outputs: 1 }, traits: {} }, seen);
      }),
    );
  expect((await withSeen({})).internalMs.count).toBe(4);
  for (const seen of [{ streams: { inputs: 1, outputs: 2 } }, { traits: { hasCall: true } }])
    expect(await withSeen(seen)).toMatchObject({
      internalMs: null,
      reasons: { internalMs: expect.stringContaining('several streams') },
    });
});

test('a slice is not read where another loud sound came first', async ({ dir }) => {
  const file = path.join(unpack('released/recordings/page', dir), 'bus.wav');
  const bytes = readFileSync(file);
  const [, second] = clicksOf(await judgeRecording(dir));
  bytes.writeInt16LE(30_000, 44 + 4 * (second.frame + 48 * 40) + 2);
  writeFileSync(file, bytes);
  expect(clicksOf(await judgeRecording(dir)).map(({ internalMs }) => internalMs !== null)).toEqual([
    true,
    false,
    true,
    true,
  ]);
});

test('a trace is cut only between runs, and only once it is long', async ({ dir }) => {
  const calls = [];
  const tracing = {
    startRecording: async () => calls.push('start'),
    stopRecording: async () => calls.push('stop'),
    getCollectionReport: () => ({ dataLost: calls.length > 2 }),
  };
  const probe = traceProbe([tracing], { format: 'json' }, dir);
  const { now } = performance;
  try {
    for (const nowMs of [0, 50_000, 70_000]) {
      performance.now = () => nowMs;
      await probe.prepare();
    }
  } finally {
    performance.now = now;
  }
  expect(calls).toEqual(['start', 'stop', 'start']);
  expect(await probe.finish()).toEqual({ traces: ['trace.json.gz', 'trace-2.json.gz'], traceDataLost: true });
});
