import type { Browser, BrowserContext } from '@playwright/test';
import { browserDied, type RigBrowser } from './browser.js';
import { playwrightProfile } from './playwright-tab.js';
import { fitted, type Site } from './site.js';
import type { Profile } from './tab.js';

/** A browser that Playwright drives, so that a test can have its pages. */
export interface PlaywrightBrowser extends RigBrowser {
  browser: Browser;
  /** Readies a context that someone else made, as `newProfile` does its own. */
  adopt(context: BrowserContext): Promise<Profile>;
}

/** Playwright gives every new context the project's `storageState`. The second endpoint is another person. */
export const NO_STORAGE = { storageState: { cookies: [], origins: [] } };

export async function adoptContext(context: BrowserContext, site: Site): Promise<Profile> {
  const profile = playwrightProfile(context, site.log, site.faults);
  // Only Chromium knows these. Playwright would keep a refused one, and fail every later grant with it.
  const knowsPermissions = context.browser()?.browserType().name() === 'chromium';
  const [, fittedProfile] = await Promise.all([
    // A program may keep its permissions to itself.
    knowsPermissions && context.grantPermissions(['microphone', 'camera']).catch(() => undefined),
    fitted(profile, site),
  ]);
  return fittedProfile;
}

/** What every browser that we launch through Playwright has. Its death is a fault until the clean-up calls `close`. */
export function drive(
  browser: Browser,
  site: Site,
  close: () => Promise<void>,
): Omit<PlaywrightBrowser, 'settle' | 'check'> {
  const died = (): void => site.faults.report(browserDied());
  browser.on('disconnected', died);
  site.cleanUp.add(() => {
    browser.off('disconnected', died);
    return close();
  });
  return {
    browser,
    version: browser.version(),
    adopt: (context) => adoptContext(context, site),
    newProfile: async (visitor) =>
      adoptContext(await browser.newContext({ ...(site.role === 'receiver' && NO_STORAGE), ...visitor }), site),
  };
}
