import type { LaunchOptions } from '@playwright/test';
import { LatencyError } from '../../../common/errors.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { contentTracing } from '../../tracing/content-tracing.js';
import { drive, type PlaywrightBrowser } from '../playwright-browser.js';
import type { Site } from '../site.js';
import { findBrowser } from '../../../common/find-browser.js';
import { AUTOPLAY_FLAGS, OFFLINE_FLAG } from './flags.js';
import { closeBrowser, processesOf, watchAudioService } from './health.js';
import { launchBrowser } from './launch.js';
import { withholdGestures } from './own-connection.js';
import { startAudioService, waitForRest } from './warm-up.js';

export function launchOptionsOf({ browser, page }: Pick<Scenario, 'browser' | 'page'>): LaunchOptions {
  return {
    executablePath: findBrowser(browser.executable),
    headless: true,
    args: [
      ...(browser.bufferFrames ? [`--audio-buffer-size=${browser.bufferFrames}`] : []),
      // The built-in pages need no other host; whether the user's does is theirs to say.
      ...((page?.offline ?? true) ? [OFFLINE_FLAG] : []),
      // A user's page meets the policy of a user's browser, unless a later flag names another.
      ...(page ? [AUTOPLAY_FLAGS.gesture] : []),
      ...browser.args,
      ...(browser.autoplay ? [AUTOPLAY_FLAGS[browser.autoplay]] : []),
    ],
  };
}

/** The rig may still be starting: Chrome first turns to it when a page asks for its devices. */
export async function startChromium(options: LaunchOptions, site: Site): Promise<PlaywrightBrowser> {
  const { dir, devices, role, relayFlags = [] } = site;
  // That flag would overrule the relay's, and the relay obeys it anyway.
  const own = (options.args ?? []).filter((arg) => relayFlags.length === 0 || arg !== '--no-proxy-server');
  const args = [...own, ...relayFlags, ...devices.flags];
  const browser = await launchBrowser({ ...options, args }, dir, devices.envFor(role, options.env));
  const main: { pid?: number } = {};
  const driven = drive(browser, site, () => closeBrowser(browser, main.pid));
  if (args.findLast((arg) => arg.startsWith('--autoplay-policy')) === AUTOPLAY_FLAGS.gesture) withholdGestures(browser);
  const session = await browser.newBrowserCDPSession();
  main.pid = (await processesOf(session)).find(({ type }) => type === 'browser')?.id;
  if (!devices.areReal) return { ...driven, check: watchAudioService(session), settle: () => waitForRest(session) };
  if ((await session.send('Browser.getVersion')).product.startsWith('HeadlessChrome')) {
    throw new LatencyError(
      'BROWSER_UNSUPPORTED',
      `${options.executablePath ?? options.channel} is Chromium's headless shell, which cannot capture audio.`,
      "Use Chrome or the full Chromium, which also run headless. In Playwright's config that is `channel: 'chromium'`.",
    );
  }

  return {
    ...driven,
    tracing: contentTracing(browser),
    check: watchAudioService(session),
    async settle() {
      await startAudioService(browser);
      await waitForRest(session);
    },
  };
}
