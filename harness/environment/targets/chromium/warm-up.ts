import { setTimeout as sleep } from 'node:timers/promises';
import type { Browser, CDPSession, Page } from '@playwright/test';
import { fromPage } from '../browser.js';
import { processesOf } from './health.js';

const REST_POLL_MS = 100;
/** The share of one core below which the browser counts as resting. */
const RESTING_LOAD = 0.25;
const REST_TIMEOUT_MS = 3000;

/** Listing the devices starts the audio service and opens no stream. */
export async function startAudioService(browser: Browser): Promise<void> {
  const listIn = (page: Page): Promise<void> =>
    fromPage(page.evaluate(async () => void (await navigator.mediaDevices.enumerateDevices())));
  // Only a secure page has the list. Using one that is open saves starting a process.
  const open = browser
    .contexts()
    .flatMap((context) => context.pages())
    .find((page) => page.url().startsWith('http://127.0.0.1'));
  if (open) return listIn(open);
  const context = await browser.newContext();
  const page = await context.newPage();
  // This one is answered here, and reaches no server.
  await page.route('**/*', (route) => route.fulfill({ contentType: 'text/html', body: '' }));
  await page.goto('http://localhost/');
  await listIn(page);
  await context.close();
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
