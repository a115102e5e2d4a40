// The formats that a browser decodes for us.
import { readFileSync } from 'node:fs';
import { execa } from 'execa';
import { likeness } from '../../../harness/sound/dsp/correlation.js';
import { convertSound } from '../../../harness/sound/signal/convert.js';
import { errorOf, expect, fixture, test, UNTIMED } from '../../support/test.js';

const VOICE = fixture('voices/flite-awb.flac');

test('each format gives the same speech, whatever its name says', UNTIMED, async ({ write }) => {
  const own = (await convertSound(VOICE, 'whole')).samples.subarray(24_000, 48_000);
  const files = ['mp3', 'm4a', 'opus', 'webm'].map((type) => readFileSync(fixture(`formats/voice.${type}`)));
  for (const [type, ...options] of [['aiff'], ['aifc', '-c2', '-b32', '-efloat']]) {
    const file = write(`voice.${type}`, '');
    await execa('sox', [VOICE, ...options, file]);
    files.push(readFileSync(file));
  }
  for (const [i, bytes] of files.entries()) {
    const { samples } = await convertSound(write(`${i}.wav`, bytes), 'whole');
    // A stream's container need not say how much the codec put first.
    const shifts = Array.from({ length: 801 }, (_, by) => likeness(own, samples.subarray(23_600 + by, 47_600 + by)));
    expect(Math.max(...shifts), `file ${i}`).toBeGreaterThan(0.9);
  }
});

test('a damaged file is refused by its name', UNTIMED, async ({ write }) => {
  const start = (type, bytes) => readFileSync(fixture(`formats/voice.${type}`)).subarray(0, bytes);
  for (const [name, bytes, cause] of [
    ['cut.m4a', start('m4a', 4000), /cut\.m4a .*truncated/],
    ['head.webm', start('webm', 60), /head\.webm .*damaged/],
  ])
    expect(await errorOf(() => convertSound(write(name, bytes), 'whole'))).toMatchObject({
      code: 'SIGNAL_INVALID',
      message: expect.stringMatching(cause),
    });
});

test('a codec that the browser lacks is named, with the command that converts it', UNTIMED, async () => {
  for (const [name, codec] of [
    ['word-alac.m4a', 'Apple Lossless'],
    ['word-ac3.mp4', 'AC-3'],
  ])
    expect(await errorOf(() => convertSound(fixture('formats', name), 'whole'))).toMatchObject({
      code: 'SIGNAL_INVALID',
      message: expect.stringMatching(`${name} is in .*${codec}.*ffmpeg -i .*${name}`),
    });
});
