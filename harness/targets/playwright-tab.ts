import { setTimeout as sleep } from 'node:timers/promises';
import type { BrowserContext, Page } from '@playwright/test';
import { firstLine, LatencyError } from '../common/errors.js';
import type { Faults } from '../common/faults.js';
import { present } from '../common/numbers.js';
import type { PageStep } from '../scenario/schema.js';
import { fromPage, KEY_HELD_MS, loadFailed, pageCrashed, type Profile, stepFailed, type Tab } from './browser.js';
import type { PageLog } from './page-log.js';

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
      (click
        ? page.locator(click).click({ timeout })
        : fromPage(page.keyboard.press(press!, { delay: KEY_HELD_MS }))
      ).catch(failWith((error) => stepFailed({ press, click }, error))),
    evaluate: (expression) => fromPage(page.evaluate(expression)),
    async evaluateInFrames<T>(expression: string) {
      const answers = page.frames().map((frame) => frame.evaluate<T>(expression).catch(() => undefined));
      return present(await fromPage(Promise.all(answers)));
    },
  };
}

async function act(page: Page, step: PageStep, timeout: number): Promise<void> {
  if (step.click) await page.locator(step.click).click({ timeout });
  else if (step.fill) await page.locator(step.fill).fill(step.value!, { timeout });
  else if (step.select) await page.locator(step.select).selectOption(step.value!, { timeout });
  else if (step.press) await page.locator(':focus').or(page.locator('body')).last().press(step.press, { timeout });
  else if (typeof step.wait === 'number') await sleep(step.wait);
  else await page.locator(step.wait!).first().waitFor({ timeout });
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
      socket.on('socketerror', (error) => (log.lostServer = `${name} failed (${firstLine(error)})`));
      socket.on('close', () => (log.lostServer ??= `${name} closed`));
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
