import { execa } from 'execa';
import type { CleanUp } from '../common/clean-up.js';
import type { Faults } from '../common/faults.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../common/time.js';
import { toPcm16 } from '../signal/wav.js';
import { type Env, RIG_CLIENT, superviseClient } from './process.js';

/** How much the server holds ahead. It starts playing only once it has this much, so each train ends in as much silence. */
const BUFFER_MS = 120;

export interface Player {
  /** Queues sound for the microphone. The bus recording shows when it got there. With `hasMore`, the next follows with no gap. */
  play(samples: Float32Array, hasMore?: boolean): void;
}

/** One player serves every train: starting a process beside open streams makes them miss buffers. */
export function startPlayer(env: Env, faults: Faults, cleanUp: CleanUp): Player {
  const format = ['--raw', '--format=s16le', `--rate=${SAMPLE_RATE_HZ}`, '--channels=1'];
  const paplay = execa(
    'paplay',
    ['--device=micfeed', `--client-name=${RIG_CLIENT}`, `--latency-msec=${BUFFER_MS}`, ...format],
    {
      env,
      extendEnv: false,
      detached: true,
      reject: false,
      stdout: 'ignore',
    },
  );
  cleanUp.add(superviseClient(paplay, 'The player', 'PLAYER_FAILED', faults));
  return {
    play(samples, hasMore) {
      paplay.stdin.write(
        Buffer.concat([Buffer.from(toPcm16(samples).buffer), Buffer.alloc(hasMore ? 0 : 2 * msToFrames(BUFFER_MS))]),
      );
    },
  };
}
