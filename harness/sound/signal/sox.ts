import { readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import createCommand from 'sox-audio';
import { createScratch } from '../../common/scratch.js';
import { SAMPLE_RATE_HZ } from '../../common/time.js';
import { amplitudeRatio } from '../dsp/level.js';
import type { SoundFormat } from './container.js';
import type { SoundLimit } from './decode.js';
import { decodeWav } from './wav.js';

/** Resampling can overshoot full scale. */
const HEADROOM_DB = 3;

/** Give only paths that we made: SoX reads a name as a command, an option, a URL or a wildcard when it looks like one. */
async function convertToWav(input: string, output: string, mostS: number): Promise<void> {
  const command = createCommand()
    .input(input)
    .output(output)
    .outputEncoding('signed-integer')
    .outputBits(16)
    // Stopping just past the limit bounds the work on a small file that unpacks to hours.
    .addEffect('trim', ['0', String(mostS + 0.1)])
    .addEffect('gain', [String(-HEADROOM_DB)])
    .addEffect('rate', [String(SAMPLE_RATE_HZ)]);
  // Dither is random, and one file must always give one signal.
  const args = ['--no-dither', ...command._getArguments().map(String)];
  // The library's own `run` prints to standard output, which would break our JSON.
  const { failed, stderr, exitCode } = await execa('sox', args, { reject: false });
  if (failed) throw new Error(/FAIL \w+: (?:.*': )?(.*)/.exec(stderr)?.[1] ?? `SoX ended with exit code ${exitCode}`);
}

/** A file's channels at the rig's rate, until just past the longest that it may be. */
export async function decodeWithSox(
  bytes: Buffer,
  format: SoundFormat,
  { mostS, mostSamples }: SoundLimit,
): Promise<Float32Array[]> {
  const scratch = createScratch();
  const [copy, converted] = [path.join(scratch.dir, `copy.${format}`), path.join(scratch.dir, 'converted.wav')];
  try {
    writeFileSync(copy, bytes);
    await convertToWav(copy, converted, mostS);
    if (statSync(converted).size > 2 * mostSamples + 1024) throw new RangeError('too many samples');
    const gain = amplitudeRatio(HEADROOM_DB);
    return decodeWav(readFileSync(converted)).map((samples) => samples.map((sample) => gain * sample));
  } finally {
    await scratch.remove();
  }
}
