import type { Browser, BrowserContext, BrowserType, LaunchOptions } from '@playwright/test';
import { firstLine, LatencyError } from '../../common/errors.js';
import { roleEnv } from '../../rig/devices.js';
import { clientEnv } from '../../rig/server.js';
import { browserDied, fromPage, type Profile, type RigBrowser } from '../browser.js';
import { watchPages } from '../page-scripts.js';
import { playwrightProfile } from '../playwright-tab.js';
import type { Site } from '../site.js';
import { LAUNCH_TIMEOUT_MS, waitForQuiet } from './engine.js';
import { firefoxPrefs } from './firefox-prefs.js';

/** A browser that Playwright drives, so that a test can have its pages. */
export interface PlaywrightBrowser extends RigBrowser {
  browser: Browser;
  /** Readies a context that someone else made, as `newProfile` does its own. */
  adopt(context: BrowserContext): Promise<Profile>;
}

/** Playwright's own Firefox or WebKit. */
export async function startPlaywrightBuild(
  type: BrowserType,
  options: LaunchOptions,
  isOffline: boolean,
  { dir, role, log, faults, cleanUp }: Site,
): Promise<PlaywrightBrowser> {
  const browser = await type
    .launch({
      timeout: LAUNCH_TIMEOUT_MS,
      ...options,
      firefoxUserPrefs: { ...firefoxPrefs(isOffline), ...options.firefoxUserPrefs },
      env: { ...clientEnv(dir, options.env), ...roleEnv(role) },
    })
    .catch((error: unknown) => {
      const cause = `Playwright's ${type.name()} did not start: ${firstLine(error)}.`;
      throw new LatencyError(
        'BROWSER_LAUNCH_FAILED',
        cause,
        `Run \`npx playwright install --with-deps ${type.name()}\`.`,
      );
    });
  const died = (): void => faults.report(browserDied());
  browser.on('disconnected', died);
  cleanUp.add(() => fromPage(browser.off('disconnected', died).close()));
  const adopt = async (context: BrowserContext): Promise<Profile> => {
    const profile = playwrightProfile(context, log, faults);
    // Firefox knows no such permission, and has a preference instead.
    await context.grantPermissions(['microphone', 'camera']).catch(() => undefined);
    await watchPages(profile, role);
    return profile;
  };
  return {
    browser,
    adopt,
    version: browser.version(),
    newProfile: async () => adopt(await browser.newContext()),
    settle: waitForQuiet,
    check: () => Promise.resolve(),
  };
}
