import type { BrowserContext, LaunchOptions } from '@playwright/test';
import { LatencyError } from '../../common/errors.js';
import { roleEnv } from '../../rig/devices.js';
import { clientEnv } from '../../rig/server.js';
import type { Scenario } from '../../scenario/scenario.js';
import { type ContentTracing, contentTracing } from '../../tracing/content-tracing.js';
import { browserDied, type Profile } from '../browser.js';
import type { PlaywrightBrowser } from '../engines/playwright-build.js';
import { watchPages } from '../page-scripts.js';
import { playwrightProfile } from '../playwright-tab.js';
import type { Site } from '../site.js';
import { findBrowser } from './find.js';
import { OFFLINE_FLAG, webSocketProxyFlags } from './flags.js';
import { closeBrowser, processesOf, watchAudioService } from './health.js';
import { launchBrowser } from './launch.js';
import { startAudioService, waitForRest } from './warm-up.js';

export interface Chromium extends PlaywrightBrowser {
  tracing: ContentTracing;
}

export function launchOptionsOf({ browser, page }: Pick<Scenario, 'browser' | 'page'>): LaunchOptions {
  return {
    executablePath: findBrowser(browser.executable),
    headless: true,
    args: [
      ...(browser.bufferFrames ? [`--audio-buffer-size=${browser.bufferFrames}`] : []),
      // The built-in pages need no other host; whether the user's does is theirs to say.
      ...((page?.offline ?? true) ? [OFFLINE_FLAG] : []),
      ...browser.args,
    ],
  };
}

/** The rig may still be starting: Chrome first turns to it when a page asks for its devices. */
export async function startChromium(
  options: LaunchOptions,
  { dir, role, proxyPort, log, faults, cleanUp }: Site,
): Promise<Chromium> {
  const args = [...(proxyPort ? webSocketProxyFlags(proxyPort) : []), ...(options.args ?? [])];
  const browser = await launchBrowser({ ...options, args }, dir, { ...clientEnv(dir, options.env), ...roleEnv(role) });
  const died = (): void => faults.report(browserDied());
  browser.on('disconnected', died);
  const main: { pid?: number } = {};
  cleanUp.add(() => closeBrowser(browser.off('disconnected', died), main.pid));
  const session = await browser.newBrowserCDPSession();
  main.pid = (await processesOf(session)).find(({ type }) => type === 'browser')?.id;
  if ((await session.send('Browser.getVersion')).product.startsWith('HeadlessChrome')) {
    throw new LatencyError(
      'BROWSER_UNSUPPORTED',
      `${options.executablePath ?? options.channel} is Chromium's headless shell, which cannot capture audio.`,
      "Use Chrome or the full Chromium, which also run headless. In Playwright's config that is `channel: 'chromium'`.",
    );
  }

  const adopt = async (context: BrowserContext): Promise<Profile> => {
    const profile = playwrightProfile(context, log, faults);
    await Promise.all([context.grantPermissions(['microphone', 'camera']), watchPages(profile, role)]);
    return profile;
  };
  return {
    browser,
    version: browser.version(),
    tracing: contentTracing(browser),
    adopt,
    newProfile: async () => adopt(await browser.newContext()),
    check: watchAudioService(session),
    async settle() {
      await startAudioService(browser);
      await waitForRest(session);
    },
  };
}
