import { readFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { analyzeTrace } from '../../../harness/judge/analysis/analyze-trace.js';
import { LatencyError } from '../../../harness/common/errors.js';
import { JsonTraceParser } from '../../../harness/environment/tracing/read/json.js';
import { errorOf, expect, fixture, readJson, test } from '../../support/test.js';

const EXPECTED = readJson(fixture('traces/expected.json'));
const unpacked = (name) => gunzipSync(readFileSync(fixture('traces', name)));
const { traceEvents } = JSON.parse(unpacked('webaudio.json.gz'));
const peaks = traceEvents.filter(({ name }) => name === 'AmplitudePeak');
const PROTOBUF = unpacked('webaudio-2.pftrace.gz');

for (const [name, expected] of Object.entries(EXPECTED)) {
  test(`${name} reads right to the microsecond`, async () => {
    expect(await analyzeTrace(fixture('traces', name))).toMatchObject(expected);
  });
}

for (const [form, content] of Object.entries({
  'an array': JSON.stringify(traceEvents),
  'an unterminated array': `${JSON.stringify(traceEvents).slice(0, -1)},\n`,
  'an indented object with its events last': JSON.stringify(
    { metadata: { traceEvents: [1], note: '"]}' }, traceEvents },
    null,
    2,
  ),
  'events in reverse': JSON.stringify(traceEvents.toReversed()),
  'UTF-16': iconv.encode(JSON.stringify(peaks), 'utf-16le', { addBOM: true }),
  'comments and trailing commas': `\uFEFF// saved\r\n{"traceEvents": ${JSON.stringify(peaks).replaceAll('}', ',}').replaceAll('{,', '{')} /* ] */,}`,
  'gzip under another name': gzipSync(JSON.stringify(peaks)),
})) {
  test(`${form} is told by its content`, async ({ write }) => {
    const analysis = await analyzeTrace(write('trace.bin', content));
    expect(analysis).toMatchObject(EXPECTED['webaudio.json.gz']);
    expect(analysis.measurement.warnings).toEqual([]);
  });
}

test('plain protobuf gives the stages too', async ({ write }) => {
  const analysis = await analyzeTrace(write('trace.json', PROTOBUF));
  expect(analysis).toMatchObject(EXPECTED['webaudio-2.pftrace.gz']);
  expect(analysis.measurement.stages.map(({ name }) => name)).toEqual(['capture', 'page', 'playout', 'unexplained']);
});

test('a cut-off file gives what it has, and says so', async ({ write }) => {
  for (const whole of [unpacked('webaudio.json.gz'), PROTOBUF, gzipSync(PROTOBUF)]) {
    const { measurement } = await analyzeTrace(write('cut', whole.subarray(0, whole.length - 30_001)));
    expect(JSON.stringify([measurement.warnings, measurement.error])).toMatch(/truncated/);
  }
});

test('glitches are counted once, whatever repeats them', async ({ write }) => {
  const at = { ph: 'I', ts: peaks[0].ts };
  const added = [
    { ...at, name: 'SyncReader::Read timed out' },
    { ...at, name: 'Glitch!' },
    { ...at, name: 'Glitch!' },
  ];
  expect((await analyzeTrace(write('a', [...traceEvents, ...added]))).measurement.glitches).toBe(1);
  expect((await analyzeTrace(write('b', peaks))).measurement.glitches).toBeNull();
});

for (const [fault, content, code] of [
  ['a changed event', JSON.stringify(peaks.map((event) => ({ ...event, ph: 'n' }))), 'TRACE_FORMAT_CHANGED'],
  ['an empty file', '', 'TRACE_UNREADABLE'],
  ['other JSON', '{"a": []}', 'TRACE_UNREADABLE'],
  ['a web page', '<html>', 'TRACE_UNREADABLE'],
  ['a huge event', `[{"name": "${'x'.repeat(17 << 20)}"}]`, 'LIMIT_EXCEEDED'],
  ['a huge packet', Buffer.from([0x0a, 0xff, 0xff, 0xff, 0xff, 0x07, 0x01]), 'LIMIT_EXCEEDED'],
  ['deep nesting', `[${'{"a":'.repeat(1000)}`, 'LIMIT_EXCEEDED'],
  [
    'a decompression bomb',
    Buffer.concat([gzipSync('['), ...Array(200).fill(gzipSync(Buffer.alloc(1 << 20, ' ')))]),
    'LIMIT_EXCEEDED',
  ],
]) {
  test(`${fault} is refused as ${code}`, async ({ write }) => {
    expect((await errorOf(() => analyzeTrace(write('trace', content)))).code).toBe(code);
  });
}

test('the JSON reader agrees with JSON.parse however the bytes are split', () => {
  const events = fc.array(fc.record({ name: fc.string({ unit: 'grapheme' }), args: fc.jsonValue() }));
  fc.assert(
    fc.property(events, fc.oneof(fc.integer({ min: 1, max: 40 }), fc.constant(1e6)), (list, size) => {
      const text = JSON.stringify({ traceEvents: list });
      const seen = [];
      const parser = new JsonTraceParser({ onEvent: (event) => seen.push(event) });
      for (let bytes = Buffer.from(text); bytes.length > 0; bytes = bytes.subarray(size))
        parser.push(bytes.subarray(0, size));
      expect(parser.end().truncated).toBe(false);
      expect(JSON.stringify({ traceEvents: seen })).toBe(text);
    }),
  );
});

for (const [format, sample] of Object.entries({
  JSON: Buffer.from(JSON.stringify({ traceEvents: [...peaks, ...traceEvents.slice(0, 100)] })),
  protobuf: PROTOBUF.subarray(0, 60_000),
  gzip: gzipSync(JSON.stringify(peaks)),
})) {
  test(`fuzzed ${format} gives readings or a named error`, async ({ write }) => {
    const edits = fc.array(fc.tuple(fc.nat(sample.length - 1), fc.uint8Array({ maxLength: 12 }), fc.nat(12)), {
      minLength: 1,
      maxLength: 6,
    });
    await fc.assert(
      fc.asyncProperty(edits, async (list) => {
        const damaged = list.reduce(
          (bytes, [at, added, removed]) => Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]),
          sample,
        );
        const outcome = await analyzeTrace(write('fuzzed', damaged)).catch((error) => error);
        if (outcome instanceof Error) expect(outcome).toBeInstanceOf(LatencyError);
        else expect(outcome.latenciesMs.every((ms) => Number.isFinite(ms) && ms >= 0)).toBe(true);
      }),
      { numRuns: 400 },
    );
  });
}

test('fuzzed fields of our own events give readings or a named error', async ({ write }) => {
  const samples = [...new Map(traceEvents.map((event) => [event.name + event.ph, event])).values()];
  const edit = fc.tuple(
    fc.constantFrom(...samples),
    fc.constantFrom('ts', 'ph', 'dur', 'args', 'id2', 'pid', 'name'),
    fc.jsonValue(),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(edit, { minLength: 20, maxLength: 60 }), async (edits) => {
      const file = write('fuzzed', [...peaks, ...edits.map(([event, key, value]) => ({ ...event, [key]: value }))]);
      const outcome = await analyzeTrace(file).catch((error) => error);
      if (outcome instanceof Error) expect(outcome).toBeInstanceOf(LatencyError);
      else expect(outcome.latenciesMs.every(Number.isFinite)).toBe(true);
    }),
  );
});

test('each underrun of Web Audio is one glitch, however many buffers it lasts', async ({ write }) => {
  const underrun = (afterUs) => ({
    name: 'WebAudioMediaStreamAudioSink::ProvideInput underrun',
    ph: 'I',
    ts: peaks[0].ts + afterUs,
  });
  const glitchesWith = async (added) =>
    (await analyzeTrace(write('a', [...traceEvents, ...added]))).measurement.glitches;
  expect(await glitchesWith([0, 10_000, 20_000, 30_000, 500_000].map(underrun))).toBe(2);
});

test('packets that Zstandard compressed are read, and a bomb of them is refused', async ({ write }) => {
  const packed = readFileSync(fixture('traces/zstd.pftrace'));
  expect(await analyzeTrace(write('a', packed))).toMatchObject(EXPECTED['webaudio-2.pftrace.gz']);
  // A frame that asks for a window of 2 GiB.
  const bomb = Buffer.from([0x0a, 9, 0xaa, 0x08, 6, 0x28, 0xb5, 0x2f, 0xfd, 0, 21 << 3]);
  expect((await errorOf(() => analyzeTrace(write('b', bomb)))).code).toBe('LIMIT_EXCEEDED');
});
