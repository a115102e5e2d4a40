import { setTimeout as sleep } from 'node:timers/promises';
import type { BrowserContext, Locator, Page } from '@playwright/test';
import { firstLine, LatencyError } from '../common/errors.js';
import type { Faults } from '../common/faults.js';
import { present } from '../common/numbers.js';
import { hostOf } from '../recording/observations.js';
import type { PageStep } from '../scenario/schema.js';
import { fromPage, KEY_HELD_MS, loadFailed, pageCrashed, stepFailed } from './browser.js';
import type { PageLog } from './page-log.js';
import type { Profile, Tab } from './tab.js';

const FIND_POLL_MS = 25;

export function playwrightTab(page: Page): Tab {
  const check = async (): Promise<void> => {
    // A page that is navigating has answered well enough.
    await fromPage(page.evaluate('0').catch((error: Error) => page.isClosed() && Promise.reject(error)));
  };
  const failWith = (explain: (error: unknown) => Error) => (error: unknown) =>
    check().then(() => Promise.reject(explain(error)));
  return {
    check,
    async load(url, timeout) {
      const response = await page.goto(url, { timeout }).catch(failWith((error) => loadFailed(url, error)));
      if (response && response.status() >= 400)
        throw new LatencyError('PAGE_FAILED', `${url} answered with status ${response.status()}.`);
    },
    step: (step, timeoutMs) => act(page, step, timeoutMs).catch(failWith((error) => stepFailed(step, error))),
    input: ({ press, click }, timeout) =>
      (click ? act(page, { click }, timeout) : fromPage(page.keyboard.press(press!, { delay: KEY_HELD_MS }))).catch(
        failWith((error) => stepFailed({ press, click }, error)),
      ),
    evaluate: (expression) => fromPage(page.evaluate(expression)),
    async evaluateInFrames<T>(expression: string) {
      const answers = page.frames().map((frame) => frame.evaluate<T>(expression).catch(() => undefined));
      return present(await fromPage(Promise.all(answers)));
    },
  };
}

/** The selector in the first frame that shows a match for it, the page's own first. */
async function locate(page: Page, selector: string, timeoutMs: number): Promise<Locator> {
  for (const deadlineMs = performance.now() + timeoutMs; performance.now() < deadlineMs; await sleep(FIND_POLL_MS)) {
    for (const frame of page.frames()) {
      const shown = frame.locator(selector).filter({ visible: true }).count();
      // A frame may go while it is asked. A selector that is no selector fails in the page's own.
      const isOwn = frame === page.mainFrame();
      const failed = (error: Error): number | Promise<never> =>
        isOwn && !isNavigation(error) ? Promise.reject(error) : 0;
      if (await fromPage(shown.catch(failed))) return frame.locator(selector);
    }
  }
  throw new Error(`Timeout ${timeoutMs}ms exceeded: no frame of the page showed it`);
}

const isNavigation = ({ message }: Error): boolean => /context was destroyed|navigat/i.test(message);

async function act(
  page: Page,
  { click, fill, select, press, wait, value = '' }: PageStep,
  timeout: number,
): Promise<void> {
  if (press) return fromPage(page.keyboard.press(press));
  if (typeof wait === 'number') return sleep(wait);
  const element = await locate(page, click ?? fill ?? select ?? wait ?? '', timeout);
  if (click) await element.click({ timeout });
  else if (fill) await element.fill(value, { timeout });
  else if (select) await element.selectOption(value, { timeout });
}

/** Follows a context's log and crashes, and gives it as a profile. */
export function playwrightProfile(context: BrowserContext, log: PageLog, faults: Faults): Profile {
  context.on('console', (message) => log.add(`console.${message.type()}: ${message.text()}`));
  context.on('requestfailed', (request) => log.add(`failed to load ${request.url()}: ${request.failure()?.errorText}`));
  context.on('weberror', (webError) => log.addError(webError.error()));
  context.on('page', (page) => {
    page.on('crash', () => faults.report(pageCrashed()));
    page.on('websocket', (socket) => {
      // The rest of the URL may hold a token.
      const name = `the WebSocket to ${new URL(socket.url()).host}`;
      const lose = (what: string, isClosed: boolean): void =>
        log.addLostServer({ host: hostOf(socket.url()), cause: `${name} ${what}`, isClosed });
      socket.on('socketerror', (error) => lose(`failed (${firstLine(error)})`, false));
      socket.on('close', () => lose('closed', true));
    });
  });
  const tabs = (): Tab[] => context.pages().map(playwrightTab);
  return {
    tabs,
    newTab: async () => playwrightTab(await context.newPage()),
    async addScript(script) {
      await context.addInitScript(script);
      await Promise.all(tabs().map((tab) => tab.evaluateInFrames(script)));
    },
    expose: async (name, receive) => void (await context.exposeFunction(name, receive)),
    close: () => fromPage(context.close()),
  };
}
