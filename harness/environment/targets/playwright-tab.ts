import { setTimeout as sleep } from 'node:timers/promises';
import type { BrowserContext, Locator, Page } from '@playwright/test';
import { firstLine, LatencyError } from '../../common/errors.js';
import type { Faults } from '../../common/faults.js';
import { oncePerObject } from '../../common/memoized.js';
import { present } from '../../common/numbers.js';
import { hiddenBy, publicUrl } from '../../common/secrets.js';
import { hostOf } from '../../recording/observations.js';
import { isKeyName, keysOf } from '../../scenario/keys.js';
import type { PageStep } from '../../scenario/schema.js';
import { fromPage, loadFailed, onlyInChromium, pageCrashed, stepFailed } from './browser.js';
import { setHidden } from './chromium/own-connection.js';
import { confine } from './confine.js';
import { locate, selectorFor, whyUnusable } from './locate.js';
import type { PageLog } from './page-log.js';
import type { Profile, Tab } from './tab.js';

/** Where the play button of a browser's own audio controls is. No selector reaches it. */
const PLAY_BUTTON_X = 26;
/** What is emulated lasts only as long as its session. */
const sessionOf = oncePerObject((page: Page) => page.context().newCDPSession(page));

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
      const shown = publicUrl(url);
      const response = await page.goto(url, { timeout }).catch(failWith((error) => loadFailed(shown, error)));
      if (response && response.status() >= 400)
        throw new LatencyError('PAGE_FAILED', `${shown} answered with status ${response.status()}.`);
    },
    step: (step, timeoutMs) =>
      act(page, step, timeoutMs).catch(failWith((error) => stepFailed(step, whyUnusable(error as Error)))),
    hold: (input, timeoutMs) =>
      hold(page, input, timeoutMs).catch(failWith((error) => stepFailed(input, whyUnusable(error as Error)))),
    async emulate(device) {
      const session = await sessionOf(page).catch(() => Promise.reject(onlyInChromium(device)));
      if (device.cpuSlowdown) await session.send('Emulation.setCPUThrottlingRate', { rate: device.cpuSlowdown });
      if (device.hasTouch) await session.send('Emulation.setTouchEmulationEnabled', { enabled: true });
    },
    screenshot: () => page.screenshot({ scale: 'css', caret: 'initial', timeout: 5000 }).catch(() => undefined),
    setHidden: (isHidden) => fromPage(setHidden(page, isHidden)),
    nextDownload: (timeout) =>
      page
        .waitForEvent('download', { timeout })
        .then((download) => download.path())
        .catch(() => undefined),
    selectorFor: (selectors, script) => selectorFor(page, selectors, script),
    confine: (origin) => confine(page, origin),
    evaluate: (expression) => fromPage(page.evaluate(expression)),
    async evaluateInFrames<T>(expression: string) {
      const answers = page.frames().map((frame) => frame.evaluate<T>(expression).catch(() => undefined));
      return present(await fromPage(Promise.all(answers)));
    },
  };
}

async function releaseKeys(page: Page, chord: string): Promise<void> {
  for (const key of keysOf(chord).reverse()) await fromPage(page.keyboard.up(key));
}

async function hold(
  page: Page,
  { press, click, touch }: Parameters<Tab['hold']>[0],
  timeout: number,
): ReturnType<Tab['hold']> {
  if (press) {
    for (const key of keysOf(press)) await fromPage(page.keyboard.down(key));
    return () => releaseKeys(page, press);
  }
  const element = await locate(page, click ?? touch ?? '', timeout);
  if (click) {
    await element.hover({ timeout });
    await fromPage(page.mouse.down());
    return () => fromPage(page.mouse.up());
  }
  await element.scrollIntoViewIfNeeded({ timeout });
  const [box, session] = [await element.boundingBox({ timeout }), await sessionOf(page)];
  if (!box) throw new Error('it is no longer shown');
  const touchPoints = [{ x: box.x + box.width / 2, y: box.y + box.height / 2 }];
  await fromPage(session.send('Input.dispatchTouchEvent', { type: 'touchStart', touchPoints }));
  return async () =>
    void (await fromPage(session.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] })));
}

async function playButtonOf(element: Locator, timeout: number): Promise<{ x: number; y: number } | undefined> {
  const height = await element.evaluate((own) => own.localName === 'audio' && own.clientHeight, null, { timeout });
  return height ? { x: PLAY_BUTTON_X, y: height / 2 } : undefined;
}

async function act(
  page: Page,
  { click, fill, select, press, wait, value = '', ...step }: PageStep,
  timeout: number,
): Promise<void> {
  if (step.hold)
    return void (await hold(page, isKeyName(step.hold) ? { press: step.hold } : { click: step.hold }, timeout));
  if (step.release) return isKeyName(step.release) ? releaseKeys(page, step.release) : fromPage(page.mouse.up());
  if (press) return fromPage(page.keyboard.press(press));
  if (typeof wait === 'number') return sleep(wait);
  const element = await locate(page, click ?? fill ?? select ?? wait ?? '', timeout);
  if (click) await element.click({ timeout, position: await playButtonOf(element, timeout) });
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
    // A test opens its own pages, so no scenario names their URLs.
    page.on('domcontentloaded', () => log.hide(hiddenBy((onHidden) => publicUrl(page.url(), onHidden))));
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
    expose: async (name, receive) =>
      void (await context.exposeBinding(name, ({ frame }, value) => receive(value, frame))),
    close: () => fromPage(context.close()),
  };
}
