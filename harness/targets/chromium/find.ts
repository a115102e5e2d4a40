import { chromium } from '@playwright/test';
import { LatencyError } from '../../common/errors.js';
import { isFile } from '../../common/files.js';
import { findOnPath, findUnconfined, SNAP_NOTE } from '../../common/tools.js';

const PROGRAMS = ['google-chrome-stable', 'google-chrome', 'chromium', 'chromium-browser', 'chrome'];
const USUAL_PLACES = [
  '/opt/google/chrome/chrome',
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
  'C:\\Program Files (x86)\\Google\\Chrome\\Application\\chrome.exe',
];

/** The browser to run: `preferred`, else AUDIO_LATENCY_BROWSER, else one that is installed. A named one never falls back. */
export function findBrowser(preferred?: string): string {
  const named = preferred ?? (process.env.AUDIO_LATENCY_BROWSER || undefined);
  if (named) {
    const found = findOnPath(named);
    if (found) return found;
    const source = preferred ? 'The browser' : 'The browser in AUDIO_LATENCY_BROWSER';
    throw new LatencyError('BROWSER_MISSING', `${source}, ${named}, was not found or is not executable.`);
  }
  const found = findUnconfined(PROGRAMS) ?? [...USUAL_PLACES, chromium.executablePath()].find(isFile);
  if (!found)
    throw new LatencyError('BROWSER_MISSING', `No browser was found; looked for ${PROGRAMS.join(', ')}. ${SNAP_NOTE}`);
  return found;
}
