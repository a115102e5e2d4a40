import type { BrowserType, LaunchOptions } from '@playwright/test';
import { firstLine, LatencyError } from '../../../common/errors.js';
import { fromPage } from '../browser.js';
import { drive, type PlaywrightBrowser } from '../playwright-browser.js';
import type { Site } from '../site.js';
import { LAUNCH_TIMEOUT_MS, waitForQuiet } from './engine.js';
import { firefoxPrefs } from './firefox-prefs.js';

/** Playwright's own Firefox or WebKit. */
export async function startPlaywrightBuild(
  type: BrowserType,
  options: LaunchOptions,
  isOffline: boolean,
  site: Site,
): Promise<PlaywrightBrowser> {
  const browser = await type
    .launch({
      timeout: LAUNCH_TIMEOUT_MS,
      ...options,
      firefoxUserPrefs: { ...firefoxPrefs(isOffline), ...options.firefoxUserPrefs },
      env: site.devices.envFor(site.role, options.env),
    })
    .catch((error: unknown) => {
      const cause = `Playwright's ${type.name()} did not start: ${firstLine(error)}.`;
      throw new LatencyError(
        'BROWSER_LAUNCH_FAILED',
        cause,
        `Run \`npx playwright install --with-deps ${type.name()}\`.`,
      );
    });
  return {
    ...drive(browser, site, () => fromPage(browser.close())),
    settle: waitForQuiet,
    check: () => Promise.resolve(),
  };
}
