import { readFileSync, statSync } from 'node:fs';
import createCommand from 'sox-audio';
import { requireTools } from '../common/tools.js';
import { decodeWav } from './wav.js';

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
export async function runSox(
  input: string,
  output: string,
  effects: [string, ...string[]][],
  maxSamples: number,
): Promise<Float32Array[]> {
  requireTools('sox');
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
