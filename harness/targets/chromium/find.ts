import { readFileSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { chromium } from '@playwright/test';
import { LatencyError } from '../../common/errors.js';
import { isFile } from '../../common/files.js';
import { findOnPath } from '../../common/tools.js';

const PROGRAMS = ['google-chrome-stable', 'google-chrome', 'chromium', 'chromium-browser', 'chrome'];
const USUAL_PLACES = [
  '/opt/google/chrome/chrome',
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
  'C:\\Program Files (x86)\\Google\\Chrome\\Application\\chrome.exe',
];

const LAUNCHER_SCRIPT_BYTES = 16_384;

/** Ubuntu has both a link to snap's own launcher, and a script that calls it. */
function isSnap(file: string): boolean {
  if (path.basename(realpathSync(file)) === 'snap') return true;
  return statSync(file).size < LAUNCHER_SCRIPT_BYTES && readFileSync(file, 'latin1').includes('/snap/bin/');
}

/** The browser to run: `preferred`, else AUDIO_LATENCY_BROWSER, else one that is installed. A named one never falls back. */
export function findBrowser(preferred?: string): string {
  const named = preferred ?? (process.env.AUDIO_LATENCY_BROWSER || undefined);
  if (named) {
    const found = findOnPath(named);
    if (found) return found;
    const source = preferred ? 'The browser' : 'The browser in AUDIO_LATENCY_BROWSER';
    throw new LatencyError('BROWSER_MISSING', `${source}, ${named}, was not found or is not executable.`);
  }
  const found =
    PROGRAMS.map(findOnPath).find((file) => file && !isSnap(file)) ??
    [...USUAL_PLACES, chromium.executablePath()].find(isFile);
  if (!found)
    throw new LatencyError(
      'BROWSER_MISSING',
      `No browser was found; looked for ${PROGRAMS.join(', ')}. A snap does not count: it cannot reach a private sound server.`,
    );
  return found;
}
