import { readFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { likeness } from '../../../harness/sound/dsp/correlation.js';
import { voiceCommand } from '../../../harness/record/scripts/turns/voices.js';
import { safeFileName } from '../../../harness/recording/stored.js';
import { defaultRig, whyPulseIsSkipped } from '../../../harness/environment/rig/choice.js';
import { Mixer } from '../../../harness/environment/rig/in-page/mixer.js';
import { rigFor } from '../../../harness/environment/rig/kinds.js';
import { atRigRate, decodeSound } from '../../../harness/sound/signal/decode.js';
import { decodeWithSox } from '../../../harness/sound/signal/sox.js';
import { usualPlaces } from '../../../harness/common/find-browser.js';
import { judged } from '../../support/recordings.js';
import { errorOf, expect, LINUX, ROOT, run, test } from '../../support/test.js';

const ROOM = { mostS: 60, mostSamples: 1e8 };

test('the rig goes by the system, unless it is named', async () => {
  expect(['linux', 'darwin', 'win32'].map((platform) => defaultRig(platform, {}))).toEqual(['pulse', 'page', 'page']);
  expect(defaultRig('linux', { AUDIO_LATENCY_RIG: 'Page ' })).toBe('page');
  expect((await errorOf(() => defaultRig('linux', { AUDIO_LATENCY_RIG: 'alsa' }))).message).toContain('pulse or page');
  expect([whyPulseIsSkipped('win32', {}), whyPulseIsSkipped('linux', {})]).toEqual([
    expect.stringContaining('needs Linux'),
    undefined,
  ]);
});

test('what needs devices is refused on the page rig', async () => {
  for (const keys of [{ pipeline: 'command' }, { room: { leakDb: -12 } }, { browser: { engine: 'firefox' } }])
    expect((await errorOf(() => rigFor({ rig: 'page', browser: {}, ...keys }))).code).toBe('RIG_UNSUPPORTED');
  expect(rigFor({ rig: 'page', browser: {}, room: { noise: 'fan' } })).toBe('page');
});

test('each system has its own places, names and voice', () => {
  expect(usualPlaces('win32', { 'PROGRAMFILES(X86)': 'D:\\Apps' })).toContain(
    'D:\\Apps\\Microsoft\\Edge\\Application\\msedge.exe',
  );
  expect(usualPlaces('darwin', { HOME: '/Users/a' })).toContain(
    '/Users/a/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  );
  expect([safeFileName('aux', 'linux'), safeFileName('aux', 'win32')]).toEqual([
    'aux',
    expect.stringMatching(/^aux-\w+$/),
  ]);
  fc.assert(fc.property(fc.string(), (name) => /^[a-z\d_-]+$/.test(safeFileName(name, 'win32'))));
  const voices = ['darwin', 'win32', 'linux'].map(
    (platform) => voiceCommand(platform, (program) => program !== 'flite')?.[0],
  );
  expect([...voices, voiceCommand('darwin', () => true)[0]]).toEqual(['say', 'powershell', undefined, 'flite']);
});

test('a baseline from the other rig is refused', async ({ dir }) => {
  const environment = { rig: { kind: 'page' } };
  const { status, error } = await judged(dir, {
    paths: [{ lagMs: 70 }],
    baseline: { environment, runMediansMs: [70, 70, 70] },
  });
  expect([status, error.code, error.message]).toEqual([
    'unmeasured',
    'BASELINE_INVALID',
    expect.stringContaining('from the page rig'),
  ]);
});

test('the bus waits for a document that is slow to report, and not for one that has gone', () => {
  let [nowMs, isClosed] = [0, false];
  const [mixer, pieces] = [new Mixer(() => nowMs), []];
  const caller = { isDetached: () => false, page: () => ({ isClosed: () => isClosed }) };
  const report = (more) =>
    mixer.exchange(caller, 'both', {
      hasChunk: -1,
      played: [],
      inputs: 1,
      outputs: 1,
      errorMs: 1,
      stallMs: 0,
      ...more,
    });
  const lane = (name, channel = 0) =>
    pieces.flatMap(({ frames, lanes }) => [...(lanes[name]?.[channel] ?? new Int16Array(frames))]);
  mixer.listener = (piece) => pieces.push(piece);
  mixer.queue('mic', Float32Array.of(0.5), 0);
  const [{ frame, id }] = report({ untilFrame: 0 }).chunks;
  expect(report({ hasChunk: id }).chunks).toEqual([]);

  nowMs = 1000;
  mixer.flush();
  expect(pieces).toEqual([]);
  report({
    untilFrame: 24_000,
    played: [{ frame: frame + 1234, pcm: Buffer.from(Int16Array.of(7, -9).buffer).toString('base64') }],
  });
  mixer.flush();
  expect([
    lane('mic').indexOf(16_384),
    lane('speaker').indexOf(7),
    lane('speaker', 1).indexOf(-9),
    lane('mic').length,
  ]).toEqual([frame, frame + 1234, frame + 1234, 24_000]);

  isClosed = true;
  mixer.flush();
  expect([lane('mic').length > 45_000, mixer.counts]).toEqual([true, { inputs: 0, outputs: 0 }]);
});

test('a tone keeps its pitch, level and phase at any rate', () => {
  const tone = (rateHz, hz) =>
    Float32Array.from({ length: rateHz / 10 }, (_, i) => Math.sin((2 * Math.PI * hz * i) / rateHz));
  fc.assert(
    fc.property(fc.constantFrom(8000, 22_050, 44_100, 96_000), fc.integer({ min: 100, max: 3000 }), (rateHz, hz) => {
      const right = tone(48_000, hz);
      return atRigRate(tone(rateHz, hz), rateHz)
        .subarray(500, -500)
        .every((sample, i) => Math.abs(sample - right[i + 500]) < 0.01);
    }),
    { numRuns: 30 },
  );
});

test('without SoX, each kind of file reads as it does with it', LINUX, async ({ dir }) => {
  const forms = [
    'a.flac -r 44100 -b 24 -c 2',
    'a.ogg',
    'a.wav -b 8 -r 16000',
    'a.wav -b 24 -c 3',
    'a.wav -b 32',
    'a.wav -e float -b 32',
    'a.wav -e float -b 64',
    'a.wav -e a-law -r 8000',
    'a.wav -e u-law -r 8000',
    'a.wav -B',
  ];
  for (const [name, ...options] of forms.map((form) => form.split(' '))) {
    await run('sox', [path.join(ROOT, 'signals/speech.flac'), ...options, path.join(dir, name), 'trim', '0', '1.5'], {
      reject: true,
    });
    const [bytes, format] = [readFileSync(path.join(dir, name)), path.extname(name).slice(1)];
    const [[own], [sox]] = [await decodeSound(bytes, format, ROOM), await decodeWithSox(bytes, format, ROOM)];
    expect(Math.abs(own.length - sox.length), options.join(' ')).toBeLessThan(8);
    expect(likeness(own.subarray(0, 70_000), sox.subarray(0, 70_000)), options.join(' ')).toBeGreaterThan(0.999);
  }
});
