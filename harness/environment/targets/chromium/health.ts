import type { Browser, CDPSession } from '@playwright/test';
import { LatencyError } from '../../../common/errors.js';
import { within } from '../../../common/time.js';

const ANSWER_TIMEOUT_MS = 10_000;

export async function processesOf(session: CDPSession): Promise<{ id: number; type: string; cpuTime: number }[]> {
  const { processInfo } = await within(ANSWER_TIMEOUT_MS, session.send('SystemInfo.getProcessInfo'), () => {
    return new LatencyError('BROWSER_DIED', `The browser did not answer for ${ANSWER_TIMEOUT_MS / 1000} s.`);
  });
  return processInfo;
}

/** Chrome restarts a dead audio service and tells nobody. The returned check throws if that happened since it last ran. */
export function watchAudioService(session: CDPSession): () => Promise<void> {
  let knownPid: number | undefined;
  return async () => {
    const pid = (await processesOf(session)).find(({ type }) => /audio/i.test(type))?.id;
    if (knownPid !== undefined && pid !== knownPid) {
      throw new LatencyError('AUDIO_SERVICE_DIED', "Chrome's audio service ended during the measurement.");
    }
    knownPid = pid;
  };
}

/** Closes the browser, by force if it has stopped answering. */
export async function closeBrowser(browser: Browser, pid: number | undefined): Promise<void> {
  const closed = browser.close();
  await within(ANSWER_TIMEOUT_MS, closed, () => new Error('still open')).catch(async () => {
    if (pid !== undefined && browser.isConnected()) process.kill(pid, 'SIGKILL');
    await closed.catch(() => undefined);
  });
}
