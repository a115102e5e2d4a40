import { once } from 'node:events';
import { execa } from 'execa';
import type { CleanUp } from '../../common/clean-up.js';
import { LatencyError } from '../../common/errors.js';
import type { Faults } from '../../common/faults.js';
import { BUS_PERIOD_MS, LANES, type Piece } from '../../common/lanes.js';
import type { Env } from '../../common/process.js';
import { SAMPLE_RATE_HZ } from '../../common/time.js';
import type { Rig } from '../rig.js';
import { RIG_CLIENT, superviseClient } from './client.js';
import { BUS_CHANNELS } from './devices.js';

const STALL_S = 10;

const FRAME_BYTES = 2 * LANES.length;

function pieceOf(bytes: Buffer): Piece {
  const frames = bytes.length / FRAME_BYTES;
  const channel = (index: number): Int16Array => {
    const samples = new Int16Array(frames);
    for (let i = 0; i < frames; i++) samples[i] = bytes.readInt16LE(i * FRAME_BYTES + 2 * index);
    return samples;
  };
  return { frames, lanes: Object.fromEntries(LANES.map((lane, i) => [lane, [channel(i)]])) };
}

export async function startRecorder(env: Env, faults: Faults, cleanUp: CleanUp): Promise<Rig['listen']> {
  const format = [
    '--raw',
    '--format=s16le',
    `--rate=${SAMPLE_RATE_HZ}`,
    `--channels=${LANES.length}`,
    `--channel-map=${BUS_CHANNELS}`,
  ];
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

  let listener: ((piece: Piece) => void) | undefined;
  let partialFrame: Buffer = Buffer.alloc(0);
  let quietS = 0;
  parec.stdout.on('data', (data: Buffer) => {
    quietS = 0;
    const bytes = partialFrame.length > 0 ? Buffer.concat([partialFrame, data]) : data;
    const whole = bytes.length - (bytes.length % FRAME_BYTES);
    partialFrame = bytes.subarray(whole);
    listener?.(pieceOf(bytes.subarray(0, whole)));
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
  return (next) => void (listener = next);
}
