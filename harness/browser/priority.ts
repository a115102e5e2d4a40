import { readdirSync, readFileSync } from 'node:fs';
import os from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { CDPSession } from '@playwright/test';
import { execa } from 'execa';
import { processesOf } from './health.js';

/** Below the page's own audio threads, which Chrome runs at 8. */
const REALTIME_PRIORITY = '6';
const BACKGROUND_NICENESS = 10;
const REST_POLL_MS = 100;
/** The share of one core below which the browser counts as resting. */
const RESTING_LOAD = 0.25;
const REST_TIMEOUT_MS = 3000;

function threadsOf(pid: number): { id: number; name: string }[] {
  try {
    return readdirSync(`/proc/${pid}/task`).map((id) => ({
      id: Number(id),
      name: readFileSync(`/proc/${pid}/task/${id}/comm`, 'utf8').trim(),
    }));
  } catch {
    return [];
  }
}

/** Whether the system allowed it. */
async function makeRealtime(threadIds: number[]): Promise<boolean> {
  const results = await Promise.all(
    threadIds.map((id) => execa('chrt', ['--rr', '--pid', REALTIME_PRIORITY, String(id)], { reject: false })),
  );
  return results.length > 0 && results.every(({ failed }) => !failed);
}

/**
 * Chrome talks to PulseAudio on threads of ordinary priority, below its own window painting. On a small machine they
 * then miss buffers, and each miss adds latency that stays. Returns whether they could be made real-time.
 */
export async function favourAudio(session: CDPSession): Promise<boolean> {
  const processes = await processesOf(session);
  for (const { id: pid } of processes.filter(({ type }) => type === 'GPU')) {
    for (const { id } of threadsOf(pid)) {
      try {
        os.setPriority(id, BACKGROUND_NICENESS);
      } catch {
        // The thread has ended, or runs lower already.
      }
    }
  }
  const pid = processes.find(({ type }) => /audio/i.test(type))?.id;
  if (pid === undefined) return false;
  // The thread of each later output inherits from the main one.
  return makeRealtime(
    threadsOf(pid)
      .filter(({ id, name }) => id === pid || name === 'threaded-ml')
      .map(({ id }) => id),
  );
}

/** Waits for start-up work to end. It would disturb the first run, and a process that starts with a trace delays its end by 5 s. */
export async function waitForRest(session: CDPSession): Promise<void> {
  const usedS = async (): Promise<number> =>
    (await processesOf(session)).reduce((sum, { cpuTime }) => sum + cpuTime, 0);
  let beforeS = await usedS();
  for (let waitedMs = 0, restingPolls = 0; restingPolls < 2 && waitedMs < REST_TIMEOUT_MS; waitedMs += REST_POLL_MS) {
    await sleep(REST_POLL_MS);
    const nowS = await usedS();
    restingPolls = (nowS - beforeS) * 1000 < RESTING_LOAD * REST_POLL_MS ? restingPolls + 1 : 0;
    beforeS = nowS;
  }
}
