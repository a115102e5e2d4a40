import { execa } from 'execa';
import type { CleanUp } from '../../common/clean-up.js';
import type { Faults } from '../../common/faults.js';
import type { Env } from '../../common/process.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { toPcm16 } from '../../signal/wav.js';
import type { Rig } from '../rig.js';
import { RIG_CLIENT, superviseClient } from './client.js';

/** How much the server holds ahead. It starts playing only once it has this much, so each train ends in as much silence. */
const BUFFER_MS = 120;

/** One player serves every train: starting a process beside open streams makes them miss buffers. */
export function startPlayer(env: Env, faults: Faults, cleanUp: CleanUp): Rig['play'] {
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
  return (samples, hasMore) => {
    const silence = Buffer.alloc(hasMore ? 0 : 2 * msToFrames(BUFFER_MS));
    paplay.stdin.write(Buffer.concat([Buffer.from(toPcm16(samples).buffer), silence]));
  };
}
