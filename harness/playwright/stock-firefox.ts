// Playwright drives a stock Firefox with `channel: 'moz-firefox'`, over WebDriver BiDi.
import type { PlaywrightBrowser } from '../environment/targets/playwright-browser.js';

type Send = (method: string, params: unknown) => Promise<unknown>;

/** Playwright's own connection, which it does not publish. */
interface Inside {
  _connection?: { toImpl?(client: object): { _browserSession?: { send: Send } } };
}

/** Playwright 1.66 sets the colour scheme of every context. Firefox up to 157 lacks that command, so none would open. */
export function withStockFirefox(started: PlaywrightBrowser): PlaywrightBrowser {
  const session = (started.browser as Inside)._connection?.toImpl?.(started.browser)._browserSession;
  if (!session) return started;
  const send = session.send.bind(session);
  session.send = (method, params): Promise<unknown> =>
    send(method, params).catch((error: Error) => {
      if (method !== 'emulation.setMediaFeaturesOverride' || !error.message.includes('unknown command')) throw error;
    });
  return started;
}
