import { chromium } from '@playwright/test';
import { LatencyError } from '../../../common/errors.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { contentTracing } from '../../tracing/content-tracing.js';
import { loadAndStep } from '../app/steps.js';
import { UsersApp } from '../app/user-app.js';
import { fromPage, loadFailed } from '../browser.js';
import { watchAudioService } from '../chromium/health.js';
import { waitForRest } from '../chromium/warm-up.js';
import type { Host } from '../host.js';
import { adoptContext } from '../playwright-browser.js';
import { playwrightTab } from '../playwright-tab.js';
import type { Target } from '../target.js';
import type { Program } from './program.js';

/** Only a port on this machine is followed, whatever the program prints. */
const LISTENING = /DevTools listening on (ws:\/\/(?:127\.0\.0\.1|localhost|\[::1\]):\d+\/\S+)\s/;

interface Surroundings extends Pick<Host, 'rig' | 'site'> {
  timeoutMs: number;
  /** Waits for the program's streams. */
  opened: () => Promise<unknown>;
}

/** A program built on Chromium runs throughout, so that one trace covers it. Each run reloads its first window and takes the steps. */
export async function driveThroughPort(
  program: Program,
  scenario: Scenario,
  { rig, site, timeoutMs, opened }: Surroundings,
): Promise<Pick<Target, 'open' | 'tracings'> & { version: string }> {
  const browser = await chromium.connectOverCDP(await program.printed(LISTENING, timeoutMs), { timeout: timeoutMs });
  site.cleanUp.add(() => fromPage(browser.close()));
  const context = browser.contexts()[0]!;
  const page =
    context.pages()[0] ??
    (await context.waitForEvent('page', { timeout: timeoutMs }).catch(() => {
      throw new LatencyError('PAGE_FAILED', `${program.name} opened no window within ${timeoutMs / 1000} s.`);
    }));
  await page
    .waitForURL((url) => url.href !== 'about:blank', { timeout: timeoutMs })
    .catch((error: unknown) => Promise.reject(loadFailed('its window', error)));
  const [profile, tab, session] = [
    await adoptContext(context, site),
    playwrightTab(page),
    await browser.newBrowserCDPSession(),
  ];
  // This starts the audio service, which must be older than the trace.
  await tab.evaluate('navigator.mediaDevices?.enumerateDevices().then(() => 0)');
  await waitForRest(session);

  const app = new UsersApp(scenario, { browsers: [{ check: watchAudioService(session) }], rig, site });
  return {
    version: browser.version(),
    tracings: [contentTracing(browser)],
    open: (opening) =>
      app.open([profile], async () => {
        const reload = (): Promise<unknown> =>
          page
            .reload({ timeout: timeoutMs })
            .catch((error: unknown) => Promise.reject(loadFailed('its window', error)));
        await loadAndStep([tab], reload, scenario.page ?? { timeoutMs }, opening);
        await opened();
      }),
  };
}
