// What Firefox and WebKit have in common, whatever drives them.
import { setTimeout as sleep } from 'node:timers/promises';
import { startCpuMeter } from '../../../common/cpu-meter.js';
import type { Env } from '../../../common/process.js';
import type { Site } from '../site.js';

export interface EngineOptions {
  executable?: string;
  args: string[];
  isOffline: boolean;
}

export const LAUNCH_TIMEOUT_MS = 60_000;
const QUIET_POLL_MS = 300;
const QUIET_PERCENT = 30;
const QUIET_TIMEOUT_MS = 5000;

/** With `home` for its own, an engine leaves nothing in the user's folders. */
export function engineEnv({ devices, role }: Site, home: string): Env {
  const own = { HOME: home, TMPDIR: home, XDG_CACHE_HOME: home, XDG_CONFIG_HOME: home, XDG_DATA_HOME: home };
  return { ...devices.envFor(role), ...own };
}

/** Waits for start-up work to end. These engines do not tell their own load, so the machine's stands for it. */
export async function waitForQuiet(): Promise<void> {
  for (let waitedMs = 0; waitedMs < QUIET_TIMEOUT_MS; waitedMs += QUIET_POLL_MS) {
    const readCpu = startCpuMeter();
    await sleep(QUIET_POLL_MS);
    if (readCpu().cpuPercent < QUIET_PERCENT) return;
  }
}
