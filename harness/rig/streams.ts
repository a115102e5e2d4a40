import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import type { Env } from './process.js';

const POLL_MS = 150;
const TIMEOUT_MS = 5000;
/** The rig's own: two remapped sinks and the player; the remapped source and the recorder. */
const OWN_STREAMS = { 'sink-inputs': 3, 'source-outputs': 2 };

/** Waits until the browser both captures and plays, and has stopped opening streams; or until it seems that it never will. */
export async function waitForStreams(env: Env): Promise<void> {
  const deadlineMs = performance.now() + TIMEOUT_MS;
  for (let before = ''; performance.now() < deadlineMs; await sleep(POLL_MS)) {
    const counts = await Promise.all(
      Object.entries(OWN_STREAMS).map(async ([kind, own]) => {
        const { stdout } = await execa('pactl', ['list', 'short', kind], {
          env,
          extendEnv: false,
          lines: true,
          reject: false,
          timeout: TIMEOUT_MS,
        });
        return stdout.length - own;
      }),
    );
    if (counts.every((count) => count > 0) && counts.join() === before) return;
    before = counts.join();
  }
}
