import { mkdtempSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { WebDriver } from 'selenium-webdriver';
import { firstLine, LatencyError } from '../../../common/errors.js';
import { listenOnLoopback } from '../../../common/server.js';
import { browserDied, type RigBrowser } from '../browser.js';
import { startProgram } from '../program/program.js';
import { fitted, type Site } from '../site.js';
import type { Profile, Tab } from '../tab.js';
import { cornerOf, drivenTab, moved, type Point } from './driven-tab.js';
import { engineEnv, type EngineOptions, LAUNCH_TIMEOUT_MS, waitForQuiet } from './engine.js';

const FLAGS = ['--automation', '--enable-media-stream=true', '--autoplay-policy=allow'];

/** The system's WebKitGTK, over classic WebDriver, on a display of its own. */
export async function startWebKit({ executable, args, isOffline }: EngineOptions, site: Site): Promise<RigBrowser> {
  const env = engineEnv(site, mkdtempSync(path.join(site.dir, 'webkit-')));
  const screen = startProgram(
    ['Xvfb', '-displayfd', '1', '-nolisten', 'tcp', '-screen', '0', '1024x768x24'],
    { env, code: 'BROWSER_DIED' },
    site,
  );
  const [{ Builder, Key }, display] = await Promise.all([
    import('selenium-webdriver'),
    screen.printed(/^(\d+)\n/m, LAUNCH_TIMEOUT_MS),
  ]);
  // The driver cannot choose a free port itself.
  const spare = await listenOnLoopback(() => undefined);
  await spare.close();
  // Offline, this stands in as the proxy for every other host.
  const refuser = await listenOnLoopback((_, response) => response.destroy());
  site.cleanUp.add(() => refuser.close());
  const offline = isOffline ? [`--proxy=${refuser.origin}`, '--ignore-host=127.0.0.1', '--ignore-host=localhost'] : [];
  const inDisplay = {
    ...env,
    DISPLAY: `:${display}`,
    GDK_BACKEND: 'x11',
    NO_AT_BRIDGE: '1',
    WEBKIT_DISABLE_COMPOSITING_MODE: '1',
  };
  startProgram(
    ['WebKitWebDriver', '--host=127.0.0.1', `--port=${new URL(spare.origin).port}`],
    { env: inDisplay, code: 'BROWSER_DIED' },
    site,
  );

  const capabilities = {
    browserName: 'MiniBrowser',
    'webkitgtk:browserOptions': { binary: executable, args: [...FLAGS, ...offline, ...args] },
  };
  const connect = async (): Promise<WebDriver> => {
    for (const deadlineMs = performance.now() + LAUNCH_TIMEOUT_MS; ; await site.faults.race(sleep(50))) {
      try {
        return await new Builder()
          .disableEnvironmentOverrides()
          .usingServer(spare.origin)
          .withCapabilities(capabilities)
          .build();
      } catch (error) {
        if (!/ECONNREFUSED/.test(String(error)) || performance.now() > deadlineMs)
          throw new LatencyError('BROWSER_LAUNCH_FAILED', `WebKitGTK did not start: ${firstLine(error)}.`);
      }
    }
  };
  const driver = await site.faults.race(connect());
  const keyOf = (name: string): string =>
    /^(Key|Digit)\w$/.test(name)
      ? name.at(-1)!.toLowerCase()
      : name.length === 1
        ? name
        : String(Reflect.get(Key, name.replace(/\B(?=[A-Z])/g, '_').toUpperCase()) ?? unknownKey(name));
  return {
    version: (await driver.getCapabilities()).getBrowserVersion()!,
    newProfile: () => fitted(profileOf(driver, keyOf, site), site),
    settle: waitForQuiet,
    check: () =>
      driver.getWindowHandle().then(
        () => undefined,
        () => Promise.reject(browserDied()),
      ),
  };
}

function unknownKey(name: string): never {
  throw new Error(`WebDriver has no key ${name}`);
}

function lacking(what: string): LatencyError {
  return new LatencyError('BROWSER_UNSUPPORTED', `WebKitGTK's driver cannot ${what}.`);
}

async function pointIn(driver: WebDriver, expression: string): Promise<Point | null> {
  const point = await driver.executeScript<Point | null>(`return ${expression}`);
  if (point) return point;
  for (const element of await driver.findElements({ css: 'iframe, frame' })) {
    await driver.switchTo().frame(element);
    const inner = await pointIn(driver, expression).finally(() => driver.switchTo().parentFrame());
    if (inner) return moved(inner, await driver.executeScript<Point>(cornerOf, element));
  }
  return null;
}

/** The driver has one window, and no way to run a script before the page's own. Ours run once it has loaded. */
function profileOf(driver: WebDriver, keyOf: (name: string) => string, { log }: Site): Profile {
  const scripts: string[] = [];
  const tabs: Tab[] = [];
  const tab = drivenTab({
    async goto(url, timeoutMs) {
      await driver.manage().setTimeouts({ pageLoad: timeoutMs });
      await driver.get(url);
      await driver.executeScript(scripts.join(';\n')).catch((error: Error) => log.addError(error));
    },
    frames: () => [(expression) => driver.executeScript(`return ${expression}`)],
    pointIn: (expression) => pointIn(driver, expression),
    mouse: (point) =>
      (point
        ? driver
            .actions()
            .move({ ...point, duration: 0 })
            .press()
        : driver.actions().release()
      ).perform(),
    key: (key, isDown) => driver.actions()[isDown ? 'keyDown' : 'keyUp'](keyOf(key)).perform(),
  });
  return {
    tabs: () => tabs,
    newTab: () => (tabs.push(tab) > 1 ? Promise.reject(lacking('open a second tab')) : Promise.resolve(tab)),
    addScript: (script) => Promise.resolve(void scripts.push(script)),
    expose: () => Promise.reject(lacking("route a page's calls")),
    close: () => driver.get('about:blank'),
  };
}
