import { once } from 'node:events';
import { execa } from 'execa';
import type { CleanUp } from '../common/clean-up.js';
import { LatencyError } from '../common/errors.js';
import type { Faults } from '../common/faults.js';
import { SAMPLE_RATE_HZ } from '../common/time.js';
import { type Env, RIG_CLIENT, superviseClient } from './process.js';

/** The recorder's request sets the period of the whole bus, so changing it changes every end-to-end figure. */
export const BUS_PERIOD_MS = 5;
const STALL_S = 10;

export interface Recorder {
  /** Gets 16-bit stereo as it arrives. Between listeners the audio is dropped. */
  listen(listener: ((chunk: Buffer) => void) | undefined): void;
}

export async function startRecorder(env: Env, faults: Faults, cleanUp: CleanUp): Promise<Recorder> {
  const format = ['--raw', '--format=s16le', `--rate=${SAMPLE_RATE_HZ}`, '--channels=2', '--channel-map=aux0,aux1'];
  const parec = execa(
    'parec',
    ['--device=bus.monitor', `--client-name=${RIG_CLIENT}`, `--latency-msec=${BUS_PERIOD_MS}`, '--no-remix', ...format],
    {
      env,
      extendEnv: false,
      detached: true,
      buffer: { stdout: false },
      reject: false,
      stdin: 'ignore',
    },
  );

  let listener: ((chunk: Buffer) => void) | undefined;
  let partialFrame: Buffer = Buffer.alloc(0);
  let quietS = 0;
  parec.stdout.on('data', (data: Buffer) => {
    quietS = 0;
    const bytes = partialFrame.length > 0 ? Buffer.concat([partialFrame, data]) : data;
    const whole = bytes.length - (bytes.length % 4);
    partialFrame = bytes.subarray(whole);
    listener?.(bytes.subarray(0, whole));
  });
  // Counting ticks, not time, keeps a pause of our own from looking like the server's.
  const watchdog = setInterval(() => {
    if (++quietS < STALL_S) return;
    faults.report(
      new LatencyError('RECORDER_FAILED', `The recorder got no audio from the sound server for ${STALL_S} s.`),
    );
  }, 1000);
  cleanUp.add(superviseClient(parec, 'The recorder', 'RECORDER_FAILED', faults));
  cleanUp.add(() => clearInterval(watchdog));

  await faults.race(once(parec.stdout, 'data'));
  return { listen: (next) => void (listener = next) };
}
