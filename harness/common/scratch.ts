import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { unwritable } from './files.js';

/** A private temporary folder that goes away even when this process is killed. */
export interface Scratch {
  dir: string;
  remove(): Promise<void>;
}

// Waits for its input to close, which the kernel does when we die, then gives our children time to exit.
const GUARD =
  'trap "" INT TERM HUP; read -r word; [ "$word" = done ] || { sleep 1; rm -rf -- "$0"; sleep 2; rm -rf -- "$0"; }';

export function createScratch(): Scratch {
  // Sockets live here: their paths hold about 100 bytes, and PulseAudio splits addresses at spaces.
  const usable = process.platform !== 'linux' || /^[\w./-]{1,40}$/.test(os.tmpdir());
  const parent = usable ? os.tmpdir() : '/tmp';
  let dir: string;
  try {
    dir = mkdtempSync(path.join(parent, 'audio-latency-'));
  } catch (error) {
    throw unwritable(parent, error);
  }
  // Not execa: the runner needs a folder too, and would wait a third of a second for it to load.
  const guard =
    process.platform === 'win32'
      ? undefined
      : spawn('/bin/sh', ['-c', GUARD, dir], { detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
  const ended = guard && new Promise((resolve) => guard.on('close', resolve).on('error', resolve));
  guard?.stdin.on('error', () => undefined);
  return {
    dir,
    async remove() {
      try {
        rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
        guard?.stdin.end('done\n');
      } catch (error) {
        if (!guard) throw error;
        // The helpers of a killed browser write to its profile for a moment longer, and the guard waits for them.
        guard.stdin.end();
      }
      await ended;
    },
  };
}
