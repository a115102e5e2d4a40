import { once } from 'node:events';
import { execa } from 'execa';
import type { CleanUp } from '../../../common/clean-up.js';
import { LatencyError } from '../../../common/errors.js';
import type { Faults } from '../../../common/faults.js';
import { BUS_PERIOD_MS, LANES, type Piece, ROOM_LANES } from '../../../common/lanes.js';
import type { Env } from '../../../common/process.js';
import { SAMPLE_RATE_HZ } from '../../../common/time.js';
import { FULL_SCALE_16 } from '../../../sound/signal/wav.js';
import { RIG_CLIENT, superviseClient } from './client.js';
import { busChannels, CHANNELS, MICROPHONES } from './devices.js';

const STALL_S = 10;

function pieceOf(bytes: Buffer, channelCount: number): Piece {
  const frames = bytes.length / (2 * channelCount);
  const all = new Int16Array(Uint8Array.from(bytes).buffer);
  const channel = (index: number): Int16Array => {
    const samples = new Int16Array(frames);
    for (let i = 0; i < frames; i++) samples[i] = all[i * channelCount + index]!;
    return samples;
  };
  const lanes: Piece['lanes'] = {};
  for (const lane of LANES) {
    const [left, right] = CHANNELS[lane];
    if (left < channelCount) lanes[lane] = [channel(left), right === undefined ? undefined : channel(right)];
  }
  for (const room of ROOM_LANES) {
    const [[heard], [clean]] = [lanes[room]!, lanes[MICROPHONES[room]]!];
    for (let i = 0; i < frames; i++)
      heard[i] = Math.max(-FULL_SCALE_16, Math.min(FULL_SCALE_16 - 1, heard[i]! - clean[i]!));
  }
  return { frames, lanes };
}

/** Resolves once sound arrives. While `heard` has no listener, it is dropped. */
export async function startRecorder(
  env: Env,
  channelCount: number,
  heard: { listener?: (piece: Piece) => void },
  faults: Faults,
  cleanUp: CleanUp,
): Promise<void> {
  const format = [
    '--raw',
    '--format=s16le',
    `--rate=${SAMPLE_RATE_HZ}`,
    `--channels=${channelCount}`,
    `--channel-map=${busChannels(channelCount)}`,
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

  let partialFrame: Buffer = Buffer.alloc(0);
  let quietS = 0;
  parec.stdout.on('data', (data: Buffer) => {
    quietS = 0;
    const bytes = partialFrame.length > 0 ? Buffer.concat([partialFrame, data]) : data;
    const whole = bytes.length - (bytes.length % (2 * channelCount));
    partialFrame = bytes.subarray(whole);
    heard.listener?.(pieceOf(bytes.subarray(0, whole), channelCount));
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
}
