import type { CleanUp } from '../common/clean-up.js';
import { LatencyError } from '../common/errors.js';
import type { Faults } from '../common/faults.js';
import { requireTools } from '../common/tools.js';
import { type Player, startPlayer } from './player.js';
import type { Env } from './process.js';
import { type Recorder, startRecorder } from './recorder.js';
import { startSoundServer } from './server.js';

/** A virtual microphone and speaker, on a sound server of their own. */
export interface Rig {
  /** The whole environment for a client: it can reach this server and no other. */
  env: Env;
  /** The sound server's name and version. */
  version: string | null;
  player: Player;
  recorder: Recorder;
}

export async function startRig(dir: string, faults: Faults, cleanUp: CleanUp): Promise<Rig> {
  if (process.platform !== 'linux') {
    throw new LatencyError(
      'SOUND_SERVER_FAILED',
      'The virtual audio devices need Linux.',
      'Here, use `audio-latency record`.',
    );
  }
  requireTools('pulseaudio', 'paplay', 'parec', 'pactl');
  const { env, version } = await startSoundServer(dir, faults, cleanUp);
  return {
    env,
    version,
    player: startPlayer(env, faults, cleanUp),
    recorder: await startRecorder(env, faults, cleanUp),
  };
}
