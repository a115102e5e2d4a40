import { readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { analyzeTrace } from '../../harness/judge/analysis/analyze-trace.js';
import { publicArguments, publicUrl, scrubber, withoutUrlSecrets } from '../../harness/common/secrets.js';
import { manifestOf } from '../../harness/record/loop/manifest.js';
import { secretsOf } from '../../harness/scenario/portable.js';
import { resolveScenario } from '../../harness/scenario/resolve.js';
import { PageLog } from '../../harness/environment/targets/page-log.js';
import { scrubTrace } from '../../harness/environment/tracing/scrub.js';
import { errorOf, expect, fixture, loadScenario, test } from '../support/test.js';

const typing = (values, more) =>
  resolveScenario(
    { pipeline: 'page', page: { url: 'http://host/', steps: values.map((value) => ({ fill: '#a', value })) }, ...more },
    'a',
  );

test('a URL keeps its place and its settings', () => {
  for (const [url, shown = url] of [
    ['http://host:3000/@fs/a?delay=100&sampleRate=48000&codec=opus&aec=false&n=3'],
    ['https://me:p@ss@host/a?token=1&q=word&p=1234&room=7#b', 'https://host/a?token=…&q=…&p=…&room=…#…'],
    ['http://me:a/b#c?d@host/', 'http://host/'],
    [
      'http://[::1]:80/a;jsessionid=abc?c2VjcmV0==&bare#access_token=a',
      'http://[::1]:80/a;jsessionid=…?…&…#access_token=…',
    ],
    ['/my app/a.html?mode=a1b2c3d4&voiceKey=word&to=a b/c', '/my app/a.html?mode=…&voiceKey=…&to=…'],
  ])
    expect(publicUrl(url)).toBe(shown);
});

test("arguments keep their flags' names, settings, scripts and servers", () => {
  for (const [args, shown = args] of [
    ['agent.py --delay 100 --rate=48000 -v --enable-features=WebRtcA,Av1B --no-auth --raw'],
    ['word --token 1 --password -abc -pword --x=word KEY=word', '… --token … --password … -p… --x=… KEY=…'],
    ['--to=rtmp://me:pw@host/live/word wss://host?delay=5&k=word', '--to=rtmp://host/… wss://host?delay=5&k=…'],
  ])
    expect(publicArguments(args.split(' ')).join(' ')).toBe(shown);
  expect(publicArguments(['-c', 'TOKEN="a --b" run --latency-msec=10'])).toEqual(['-c', 'TOKEN=… … --latency-msec=10']);
});

test('a second pass changes nothing, so old and new baselines compare', () => {
  const pieces = ['http://', 'a', 'delay', 'key', '100', '-c', '--', '-', 'a.py', ...':@/?=&#; '];
  const words = fc.array(fc.constantFrom(...pieces)).map((each) => each.join(''));
  fc.assert(
    fc.property(words, fc.array(words), (url, args) => {
      expect(publicUrl(publicUrl(url))).toBe(publicUrl(url));
      expect(publicArguments(publicArguments(args))).toEqual(publicArguments(args));
    }),
    { numRuns: 600 },
  );
});

test('a message loses its secrets, and nothing else', () => {
  for (const [text, shown = text] of [
    ["WebSocket to 'ws://h/rtc?access_token=abc' failed: 404", "WebSocket to 'ws://h/rtc?access_token=…' failed: 404"],
    ['at go (http://me:pw@h/a?k=abc#abc:12:5)', 'at go (http://h/a?k=…#…:12:5)'],
    ['GET /a?k=abc, then a.html#abc.', 'GET /a?k=…, then a.html#….'],
    ['me:abc@host/a is no URL', 'host/a is no URL'],
    ['Bearer abc.def-1 or eyJhbGciOiJ9.eyJzdWIi.abc', 'Bearer … or …'],
    ['password=abc {"apiKey":"a b"} {id: 1, token: abc}', 'password=… {"apiKey":…} {id: 1, token: …}'],
    ['Why? Unexpected token: }. A bearer token is at go@http://h/a.js:1:2, and #go is on line 1 of a.yaml:3.'],
  ])
    expect(scrubber([])(text)).toBe(shown);
  expect(withoutUrlSecrets('The step {"click":"#go"} failed.')).toBe('The step {"click":"#go"} failed.');
});

test('a typed value goes in each spelling, and a short one wrecks no message', () => {
  const scrub = scrubber(secretsOf(typing(['a', '1', 'test', 'p&ss "wörd"', 'long'.repeat(50_000)])));
  expect(scrub('a latest test of 1 in 10')).toBe('a latest … of 1 in 10');
  expect(scrub('p&ss "wörd" p&ss \\"wörd\\" p%26ss%20%22w%C3%B6rd%22 p%26ss+%22w%C3%B6rd%22')).toBe('… … … …');
});

test('the log hides a secret that comes in pieces, or where a line is cut', () => {
  const log = new PageLog();
  for (const piece of ['one hunt', 'er2-long\ntwo', '\n', 'three']) log.addOutput(piece);
  log.addError({ message: `${'x'.repeat(295)}hunter2-long`, stack: `${'x'.repeat(1985)}hunter2-long` });
  log.hide(['hunter2-long']);
  expect(log.lines.slice(0, 3)).toEqual(['one …', 'two', 'three']);
  expect([log.lines[3].slice(-2), log.errors[0].slice(-2)]).toEqual(['x…', 'x…']);
});

test("a waterfall's names lose what was typed, unless the budget judges them", () => {
  const scenario = typing(['answer'], { budget: { waterfall: { 'answer ready': 10 } } });
  const happenings = ['/rooms/answer', 'answer ready'].map((name) => ({ kind: 'mark', name }));
  const subject = { scenario, target: { log: new PageLog() }, method: {} };
  const { runs } = manifestOf(subject, { runs: [{ activity: { happenings } }], warnings: [] });
  expect(runs[0].activity.happenings.map(({ name }) => name)).toEqual(['/rooms/…', 'answer ready']);
});

for (const [keys, message] of [
  ['page: { steps: [{ fill: a, value: [hunter2] }] }', /value" must be text, but is a list/],
  ['page: { steps: { fill: a, value: hunter2 } }', /steps" must be a list, but is a set of keys/],
  ['page: { steps: [{ fill: a, value: a,hunter2 }] }', /put quotes around it/],
  ['page: { steps: [{ fill: a, value: *hunter2 }] }', /:2: this alias has no anchor/],
  ['page:\n  steps:\n    - value: |hunter2', /:4: not valid YAML/],
  ['command: app --token hunter2', /must be a list, but is text/],
]) {
  test(`the error for ${JSON.stringify(keys)} quotes no secret`, async ({ write }) => {
    const error = await errorOf(() => loadScenario(write('a.yaml', `pipeline: page\n${keys}`)));
    expect(error.message).toMatch(message);
    expect(error.message).not.toContain('hunter2');
  });
}

for (const name of ['webaudio-2.pftrace.gz', 'zstd.pftrace', 'webaudio.json.gz']) {
  test(`${name} reads the same once scrubbed, however it is cut into chunks`, async ({ write }) => {
    const file = fixture('traces', name);
    const bytes = name.endsWith('.gz') ? gunzipSync(readFileSync(file)) : readFileSync(file);
    const chunks = Array.from({ length: Math.ceil(bytes.length / 9973) }, (_, i) =>
      bytes.subarray(9973 * i, 9973 * (i + 1)),
    );
    const scrubbed = await buffer(scrubTrace(chunks, name.includes('json') ? 'json' : 'protobuf'));
    expect([scrubbed.includes('AmplitudePeak'), scrubbed.includes('--disable-')]).toEqual([true, false]);
    expect(await analyzeTrace(write('trace', scrubbed))).toEqual(await analyzeTrace(file));
  });
}
