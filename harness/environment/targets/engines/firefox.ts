import { mkdtempSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { BrowserContext, Frame, KeyInput, Page } from 'puppeteer-core';
import { fromPage, pageCrashed, type RigBrowser } from '../browser.js';
import { startProgram } from '../program/program.js';
import { fitted, type Site } from '../site.js';
import type { Profile, Tab } from '../tab.js';
import { cornerOf, drivenTab, moved, type Point } from './driven-tab.js';
import { engineEnv, type EngineOptions, LAUNCH_TIMEOUT_MS, waitForQuiet } from './engine.js';
import { firefoxPrefs } from './firefox-prefs.js';
import { systemFirefox } from './needs.js';

/** The system's Firefox, over WebDriver BiDi. */
export async function startFirefox({ executable, args, isOffline }: EngineOptions, site: Site): Promise<RigBrowser> {
  const home = mkdtempSync(path.join(site.dir, 'firefox-'));
  const prefs = Object.entries(firefoxPrefs(isOffline)).map(
    (pref) => `user_pref(${JSON.stringify(pref).slice(1, -1)});`,
  );
  writeFileSync(path.join(home, 'user.js'), prefs.join('\n'));
  const file = executable ?? systemFirefox() ?? 'firefox';
  const command = [file, '--headless', '--no-remote', '--profile', home, '--remote-debugging-port', '0', ...args];
  // A released Firefox ignores `services.settings.server` without this.
  const env = { ...engineEnv(site, home), MOZ_REMOTE_SETTINGS_DEVTOOLS: '1' };
  const program = startProgram(command, { env, code: 'BROWSER_DIED' }, site);
  const [{ connect }, address] = await Promise.all([
    import('puppeteer-core'),
    program.printed(/WebDriver BiDi listening on (ws:\/\/\S+)\s/, LAUNCH_TIMEOUT_MS),
  ]);
  const browser = await site.faults.race(
    connect({
      browserWSEndpoint: `${address}/session`,
      protocol: 'webDriverBiDi',
      defaultViewport: null,
      networkEnabled: false,
    }),
  );
  return {
    version: (await browser.version()).replace(/^.*\//, ''),
    newProfile: async () => fitted(profileOf(await browser.createBrowserContext(), site), site),
    settle: waitForQuiet,
    check: () => Promise.resolve(),
  };
}

async function pointIn(frame: Frame, expression: string): Promise<Point | null> {
  const point = (await frame.evaluate(expression)) as Point | null;
  if (point) return point;
  for (const child of frame.childFrames()) {
    const inner = await pointIn(child, expression).catch(() => null);
    const element = inner && (await child.frameElement());
    if (inner && element) return moved(inner, await element.evaluate(cornerOf));
  }
  return null;
}

function profileOf(context: BrowserContext, { log, faults }: Site): Profile {
  const tabs = new Map<Page, Tab>();
  // Puppeteer sets a page up, and not a context, so each later page gets all that the earlier ones did.
  const setUps: ((page: Page) => Promise<unknown>)[] = [];
  const inEveryPage = async (setUp: (page: Page) => Promise<unknown>): Promise<void> => {
    setUps.push(setUp);
    await Promise.all([...tabs.keys()].map(setUp));
  };
  return {
    tabs: () => [...tabs.values()],
    async newTab() {
      const page = await context.newPage();
      page.on('console', (message) => log.add(`console.${message.type()}: ${message.text()}`));
      page.on('pageerror', (error) => log.addError(error instanceof Error ? error : { message: String(error) }));
      page.on('error', () => faults.report(pageCrashed()));
      for (const setUp of setUps) await setUp(page);
      const tab = drivenTab({
        goto: (url, timeout) => page.goto(url, { timeout }),
        frames: () => page.frames().map((frame) => (expression) => frame.evaluate(expression)),
        pointIn: (expression) => pointIn(page.mainFrame(), expression),
        mouse: (point) => (point ? page.mouse.move(point.x, point.y).then(() => page.mouse.down()) : page.mouse.up()),
        key: (key, isDown) => page.keyboard[isDown ? 'down' : 'up'](key as KeyInput),
      });
      tabs.set(page, tab);
      return tab;
    },
    addScript: (script) =>
      inEveryPage((page) => Promise.all([page.evaluateOnNewDocument(script), page.evaluate(script)])),
    expose: (name, receive) => inEveryPage((page) => page.exposeFunction(name, receive)),
    close: () => fromPage(context.close()),
  };
}
