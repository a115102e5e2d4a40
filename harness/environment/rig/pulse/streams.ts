import { execa } from 'execa';
import type { Env } from '../../../common/process.js';
import type { StreamCounts } from '../rig.js';
import { RIG_CLIENT } from './client.js';

const TIMEOUT_MS = 5000;

async function countRunning(env: Env, kind: 'source-outputs' | 'sink-inputs'): Promise<number> {
  const { stdout } = await execa('pactl', ['list', kind], {
    env: { ...env, LC_ALL: 'C' },
    extendEnv: false,
    reject: false,
    timeout: TIMEOUT_MS,
  });
  // The rig's remapped devices are streams too, but of no client.
  return stdout
    .split(/^S\w+ \w+put #/m)
    .filter(
      (stream) => /^\s*Client: \d/m.test(stream) && /^\s*Corked: no/m.test(stream) && !stream.includes(RIG_CLIENT),
    ).length;
}

export async function countStreams(env: Env): Promise<StreamCounts> {
  const [inputs, outputs] = await Promise.all([countRunning(env, 'source-outputs'), countRunning(env, 'sink-inputs')]);
  return { inputs, outputs };
}
