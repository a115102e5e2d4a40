import { chromium } from '@playwright/test';
import path from 'node:path';
import { LatencyError } from './errors.js';
import { isFile } from './files.js';
import { present } from './numbers.js';
import { findOnPath, findUnconfined, SNAP_NOTE } from './tools.js';

const PROGRAMS = ['google-chrome-stable', 'google-chrome', 'chromium', 'chromium-browser', 'chrome'];

/** Where Chrome, Chromium and Edge are installed when they are not on PATH. */
export function usualPlaces(
  platform = process.platform,
  env: Record<string, string | undefined> = process.env,
): string[] {
  if (platform === 'win32') {
    const roots = present([env.PROGRAMFILES, env['PROGRAMFILES(X86)'], env.LOCALAPPDATA]);
    const programs = [
      'Google/Chrome/Application/chrome.exe',
      'Chromium/Application/chrome.exe',
      'Microsoft/Edge/Application/msedge.exe',
    ];
    return programs.flatMap((program) => roots.map((root) => path.win32.join(root, program)));
  }
  if (platform !== 'darwin') return ['/opt/google/chrome/chrome', '/opt/microsoft/msedge/msedge'];
  return ['Google Chrome', 'Chromium', 'Microsoft Edge'].flatMap((name) =>
    ['/', env.HOME ?? '/'].map((root) => path.posix.join(root, 'Applications', `${name}.app`, 'Contents/MacOS', name)),
  );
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
  const found = findUnconfined(PROGRAMS) ?? [...usualPlaces(), chromium.executablePath()].find(isFile);
  if (!found)
    throw new LatencyError('BROWSER_MISSING', `No browser was found; looked for ${PROGRAMS.join(', ')}. ${SNAP_NOTE}`);
  return found;
}
