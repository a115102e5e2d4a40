import type { Writable } from 'node:stream';
import { execa } from 'execa';
import type { CleanUp } from '../../../common/clean-up.js';
import type { Faults } from '../../../common/faults.js';
import type { LaneName, MicrophoneLane } from '../../../common/lanes.js';
import type { Env } from '../../../common/process.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { toPcm16 } from '../../../sound/signal/wav.js';
import { RIG_CLIENT, superviseClient } from './client.js';
import { SINKS } from './devices.js';

/** How much the server holds ahead. It starts playing only once it has this much, so each train ends in as much silence. */
const BUFFER_MS = 120;

/** A sound that goes round is queued far ahead, since nothing waits on it. */
const LOOP_BUFFER_MS = 400;

function playerOn(lane: LaneName, bufferMs: number, env: Env, faults: Faults, cleanUp: CleanUp): Writable {
  const format = ['--raw', '--format=s16le', `--rate=${SAMPLE_RATE_HZ}`, '--channels=1'];
  const paplay = execa(
    'paplay',
    [`--device=${SINKS[lane]}`, `--client-name=${RIG_CLIENT}`, `--latency-msec=${bufferMs}`, ...format],
    { env, extendEnv: false, detached: true, reject: false, stdout: 'ignore' },
  );
  cleanUp.add(superviseClient(paplay, 'The player', 'PLAYER_FAILED', faults));
  return paplay.stdin;
}

export type Player = (samples: Float32Array, hasMore?: boolean) => void;

/** One player serves every train: starting a process beside open streams makes them miss buffers. */
export function startPlayer(lane: MicrophoneLane, env: Env, faults: Faults, cleanUp: CleanUp): Player {
  const player = playerOn(lane, BUFFER_MS, env, faults, cleanUp);
  return (samples, hasMore) => {
    const silence = Buffer.alloc(hasMore ? 0 : 2 * msToFrames(BUFFER_MS));
    player.write(Buffer.concat([Buffer.from(toPcm16(samples).buffer), silence]));
  };
}

export function playRound(lane: LaneName, samples: Float32Array, env: Env, faults: Faults, cleanUp: CleanUp): void {
  const [player, bytes] = [playerOn(lane, LOOP_BUFFER_MS, env, faults, cleanUp), Buffer.from(toPcm16(samples).buffer)];
  const again = (error?: Error | null): void => void (error ?? player.write(bytes, again));
  again();
}
