import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { execa } from 'execa';
import { type Env, RIG_CLIENT } from './process.js';

const POLL_MS = 150;
const TIMEOUT_MS = 5000;

export interface StreamCounts {
  inputs: number;
  outputs: number;
}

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

/** The streams that the target has running. It starts processes, so ask only while no signal plays. */
export async function countStreams(env: Env): Promise<StreamCounts> {
  const [inputs, outputs] = await Promise.all([countRunning(env, 'source-outputs'), countRunning(env, 'sink-inputs')]);
  return { inputs, outputs };
}

/** Waits until the target both captures and plays, and has stopped opening streams; or until it seems that it never will. */
export async function waitForStreams(env: Env): Promise<void> {
  const deadlineMs = performance.now() + TIMEOUT_MS;
  for (let before: StreamCounts | undefined; performance.now() < deadlineMs; await sleep(POLL_MS)) {
    const counts = await countStreams(env);
    if (counts.inputs > 0 && counts.outputs > 0 && isDeepStrictEqual(counts, before)) return;
    before = counts;
  }
}
