// What each engine needs on this machine, where Playwright's own build of it is not installed.
import { createRequire } from 'node:module';
import { firefox } from '@playwright/test';
import { LatencyError } from '../../../common/errors.js';
import { isFile } from '../../../common/files.js';
import { findUnconfined, SNAP_NOTE } from '../../../common/tools.js';

export type OtherEngine = 'firefox' | 'webkit';

/** `programs` has each program's names, and its Debian package. */
export const ENGINE_NEEDS = {
  firefox: { client: 'puppeteer-core', clientRange: '24', programs: [[['firefox-esr', 'firefox'], 'firefox-esr']] },
  webkit: {
    client: 'selenium-webdriver',
    clientRange: '4',
    programs: [
      [['WebKitWebDriver'], 'webkit2gtk-driver'],
      [['Xvfb'], 'xvfb'],
    ],
  },
} as const;

/** Playwright's WebKit offers only a mock microphone, so it never counts. */
export function hasPlaywrightBuild(engine: OtherEngine): boolean {
  return engine === 'firefox' && isFile(firefox.executablePath());
}

export function systemFirefox(): string | undefined {
  return findUnconfined(ENGINE_NEEDS.firefox.programs[0][0]);
}

export function missingEnginePackages(engine: OtherEngine): string[] {
  return ENGINE_NEEDS[engine].programs.flatMap(([names, debian]) => (findUnconfined(names) ? [] : debian));
}

export function hasClient(engine: OtherEngine): boolean {
  try {
    return Boolean(createRequire(import.meta.url).resolve(ENGINE_NEEDS[engine].client));
  } catch {
    return false;
  }
}

/** `isNamed` is for a scenario that names its own executable. */
export function requireEngine(engine: OtherEngine, isNamed: boolean): void {
  const packages = isNamed && engine === 'firefox' ? [] : missingEnginePackages(engine);
  const missing = [...packages, ...(hasClient(engine) ? [] : [`${ENGINE_NEEDS[engine].client} from npm`])];
  if (missing.length === 0) return;
  throw new LatencyError(
    'BROWSER_MISSING',
    `To measure ${engine}, this machine lacks ${missing.join(', ')}.${engine === 'firefox' ? ` ${SNAP_NOTE}` : ''}`,
    `Run \`npx audio-latency setup ${engine}\`.`,
  );
}
