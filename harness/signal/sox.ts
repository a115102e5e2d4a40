import { readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import createCommand from 'sox-audio';
import soxUtilities from 'sox-audio/lib/utils.js';
import { createScratch } from '../common/scratch.js';
import { SAMPLE_RATE_HZ } from '../common/time.js';
import { amplitudeRatio } from '../dsp/level.js';
import { findOnPath } from '../common/tools.js';
import type { SoundFormat } from './container.js';
import type { Room } from './decode.js';
import { decodeWav } from './wav.js';

// It would look for SoX with the program `which`, which Windows lacks.
soxUtilities.which = (name, found): void => found(null, findOnPath(name) ?? '');

let running = 0;
let realLog = console.log;

/** sox-audio announces each exit on standard output, which would break our JSON. */
async function quietly<T>(work: () => Promise<T>): Promise<T> {
  if (running++ === 0) {
    realLog = console.log;
    console.log = (...parts: unknown[]): void => {
      if (!String(parts[0]).startsWith('Sox process exited')) realLog(...parts);
    };
  }
  try {
    return await work();
  } finally {
    if (--running === 0) console.log = realLog;
  }
}

/**
 * Runs `effects` from `input` to the 16-bit WAV `output`, and returns its channels. Give only paths that we made:
 * SoX reads a name as a command, an option, a URL or a wildcard when it looks like one.
 */
async function runSox(
  input: string,
  output: string,
  effects: [string, ...string[]][],
  maxSamples: number,
): Promise<Float32Array[]> {
  const command = createCommand().input(input).output(output).outputEncoding('signed-integer').outputBits(16);
  // No dither: it is random, and one file must always give one signal.
  command._global('--no-dither');
  for (const [name, ...options] of effects) command.addEffect(name, options);
  await quietly(
    () =>
      new Promise((resolve, reject) => {
        command.on('end', resolve);
        command.on('error', (error: Error, _stdout: unknown, stderr?: string) => {
          reject(new Error(/FAIL \w+: (?:.*': )?(.*)/.exec(stderr ?? '')?.[1] ?? error.message));
        });
        command.run();
      }),
  );
  if (statSync(output).size > 2 * maxSamples + 1024) throw new RangeError('too many samples');
  return decodeWav(readFileSync(output));
}

/** Resampling can overshoot full scale. */
const HEADROOM_DB = 3;

/** A file's channels at the rig's rate, until just past the longest that it may be. */
export async function decodeWithSox(
  bytes: Buffer,
  format: SoundFormat,
  { mostS, mostSamples }: Room,
): Promise<Float32Array[]> {
  const scratch = createScratch();
  const [copy, whole] = [path.join(scratch.dir, `copy.${format}`), path.join(scratch.dir, 'whole.wav')];
  try {
    writeFileSync(copy, bytes);
    // Stopping just past the limit bounds the work on a small file that unpacks to hours.
    const channels = await runSox(
      copy,
      whole,
      [
        ['trim', '0', String(mostS + 0.1)],
        ['gain', String(-HEADROOM_DB)],
        ['rate', String(SAMPLE_RATE_HZ)],
      ],
      mostSamples,
    );
    const gain = amplitudeRatio(HEADROOM_DB);
    return channels.map((samples) => samples.map((sample) => gain * sample));
  } finally {
    await scratch.remove();
  }
}
