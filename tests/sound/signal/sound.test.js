import { readFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import fc from 'fast-check';
import { seededRandom } from '../../../harness/common/random.js';
import { peakOf } from '../../../harness/sound/dsp/level.js';
import { Matcher } from '../../../harness/sound/listening/matcher.js';
import { methodOf } from '../../../harness/record/loop/choices.js';
import { withPlainWavHeader } from '../../../harness/sound/signal/container.js';
import { decodeSound } from '../../../harness/sound/signal/decode.js';
import { loadSound } from '../../../harness/sound/signal/sound.js';
import { planTrain } from '../../../harness/sound/signal/train.js';
import { encodeWav } from '../../../harness/sound/signal/wav.js';
import { errorOf, expect, fixture, LINUX, loadScenario, ROOT, run, test } from '../../support/test.js';

const builtIn = (name) => loadSound(path.join(ROOT, 'signals', `${name}.yaml`));

async function saved(write, name, options, effects = []) {
  const target = write(name, '');
  await execa('sox', [
    write('source.wav', encodeWav(await builtIn('click'))),
    ...options,
    target,
    'gain',
    '-8',
    'pad',
    '0.3',
    '0.2',
    ...effects,
  ]);
  return target;
}

for (const name of ['click', 'clap', 'tone']) {
  test(`${name} is loud enough for the trace, and the same each time`, async () => {
    expect(peakOf(await builtIn(name))).toBeCloseTo(0.95);
    expect(await builtIn(name)).toEqual(await builtIn(name));
  });
}

for (const [name, options, effects] of [
  ['8-bit.wav', ['-b', '8']],
  ['24-bit extensible.WAV', ['-b', '24', '-r', '192000']],
  ['32-bit.wav', ['-b', '32', '-r', '44100']],
  ['float.wav', ['-e', 'float', '-b', '32']],
  ['8 kHz.wav', ['-r', '8000']],
  ['one channel of six.wav', [], ['remix', '0', '0', '0', '1', '0', '0']],
  ['opposite phase.wav', [], ['remix', '1', '1i']],
  ['a.flac', ['-r', '96000']],
  ['a.ogg', []],
]) {
  test(`${name} gives the same click, levelled`, LINUX, async ({ write }) => {
    const sound = await loadSound(await saved(write, name, options, effects));
    const read = (from, count) => Float32Array.from({ length: count }, (_, i) => sound[from + i - 3000] ?? 0);
    expect(peakOf(sound)).toBeCloseTo(0.95, 1);
    expect(sound.length).toBeLessThan(480);
    expect(new Matcher(await builtIn('click')).find(read, 0, 6000)[0].confidence).toBeGreaterThan(0.9);
  });
}

test('a file name is never a command, an option or a pattern', LINUX, async ({ write }) => {
  const bytes = encodeWav(await builtIn('click'));
  for (const name of ['-n.wav', '|true.wav', `100% "sure" it's 音*.wav`])
    expect(peakOf(await loadSound(write(name, bytes)))).toBeCloseTo(0.95, 1);
});

test('silence, truncation, length and other files are named as such', LINUX, async ({ write }) => {
  const messageOf = async (name, content) => (await errorOf(() => loadSound(write(name, content)))).message;
  expect(await messageOf('quiet.wav', encodeWav(new Float32Array(4800)))).toMatch(/quiet\.wav is silent/);
  expect(await messageOf('text.wav', 'hello')).toMatch(/not a WAV, FLAC, Ogg, MP3/);
  expect(await messageOf('long.wav', encodeWav(new Float32Array(61 * 48_000).fill(0.5, 0, 9)))).toMatch(
    /limit of 60 s/,
  );
  for (const extension of ['wav', 'flac', 'ogg']) {
    const whole = readFileSync(await saved(write, `whole.${extension}`, []));
    expect(await messageOf(`cut.${extension}`, whole.subarray(0, whole.length - 60))).toMatch(/truncated/);
  }
});

test('RF64 gives the sound of the same WAV, and nothing of a chunk after it', async ({ write }) => {
  const [wav, rf64] = ['word.wav', 'word.rf64'].map((name) => readFileSync(fixture('formats', name)));
  const tagged = Buffer.concat([rf64, Buffer.from('axml\x08\0\0\0<tags/> ', 'latin1')]);
  const own = await loadSound(write('plain.wav', wav));
  for (const bytes of [rf64, tagged, Buffer.from(rf64).fill('BW64', 0, 4)])
    expect(await loadSound(write('long.wav', bytes))).toEqual(own);
  const withoutSox = (bytes) => decodeSound(withPlainWavHeader(bytes), 'wav', { mostS: 1, mostSamples: 1e6 });
  expect(await withoutSox(tagged)).toEqual(await withoutSox(wav));
  for (const length of [30, rf64.length - 60])
    expect((await errorOf(() => loadSound(write('cut.wav', rf64.subarray(0, length))))).message).toMatch(/truncated/);
});

test('CAF and AC-3 are named, with the command that converts them', async ({ write }) => {
  const own = write('own.caf', readFileSync(fixture('formats/word.caf')));
  expect(loadScenario(write('a.json', { pipeline: 'baseline', signal: 'own.caf' })).scenario.signal.source).toBe(own);
  for (const [name, kind] of [
    ['word.caf', 'CAF'],
    ['word.ac3', 'AC-3'],
    ['word-ac3.wav', 'AC-3'],
  ])
    expect(await errorOf(() => loadSound(fixture('formats', name)))).toMatchObject({
      code: 'SIGNAL_INVALID',
      message: expect.stringMatching(`${name} is in .*${kind}.*ffmpeg -i .*${name}`),
    });
});

test('gaps keep their minimum, and neighbours differ', () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 50, max: 6000 }), (seed, minGapMs) => {
      const frames = planTrain(12, Infinity, { minGapMs, unevennessMs: 20 }, seededRandom(seed));
      const gapsMs = frames.slice(1).map((frame, i) => (frame - frames[i]) / 48);
      expect(Math.min(...gapsMs)).toBeGreaterThanOrEqual(minGapMs);
      expect(Math.min(...gapsMs.slice(1).map((ms, i) => Math.abs(ms - gapsMs[i])))).toBeGreaterThan(9.9);
    }),
  );
});

test('a file with over a second of sound is played as speech, unless it is nearly all pause', async ({ write }) => {
  const methodFor = (source, more) =>
    methodOf(loadScenario(write('a.json', { pipeline: 'baseline', signal: source, ...more })).scenario);
  const speech = await loadSound(path.join(ROOT, 'signals/speech.flac'));
  write('own.wav', encodeWav(speech.subarray(0, 96_000)));
  for (const [source, name] of [
    ['own.wav', 'speech'],
    ['speech', 'speech'],
    ['noise', 'noise'],
    ['clap', 'clicks'],
  ])
    expect((await methodFor(source)).name).toBe(name);

  write('sparse.wav', encodeWav(new Float32Array(144_000).fill(0.5, 0, 50).fill(0.5, -50)));
  write('word.wav', encodeWav(speech.subarray(12_000, 36_000)));
  expect((await errorOf(() => methodFor('sparse.wav'))).message).toMatch(/sparse\.wav is too short/);
  expect((await errorOf(() => methodFor('word.wav', { budget: { dropouts: 0 } }))).message).toMatch(
    /word\.wav is too short.*dropouts/,
  );
  expect((await errorOf(() => methodFor('noise', { budget: { intelligibility: { min: 0.9 } } }))).message).toMatch(
    /is noise/,
  );
});

test('reading a file through SoX leaves console.log alone, and prints nothing', LINUX, async ({ write }) => {
  const script = `const { loadSound } = await import('./dist/sound/signal/sound.js');
    Object.freeze(console);
    await loadSound(process.argv[1]);`;
  const file = write('click.wav', encodeWav(await builtIn('click')));
  const ran = await run(process.execPath, ['--input-type=module', '-e', script, file], { cwd: ROOT });
  expect(ran).toMatchObject({ exitCode: 0, all: '' });
});
