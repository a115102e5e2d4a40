import { once } from 'node:events';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { Page } from '@playwright/test';
import { CleanUp } from '../common/clean-up.js';
import { LatencyError } from '../common/errors.js';
import { displayPath, sizeOfFile } from '../common/files.js';
import { createScratch } from '../common/scratch.js';
import { printable } from '../common/text.js';
import { AUDIO_CATEGORIES } from '../judge/probes/trace/events.js';
import { playClicks } from '../environment/rig/system-player.js';
import { splitLocalUrl } from '../scenario/paths.js';
import { isWebUrl } from '../scenario/scenario.js';
import type { PageStep } from '../scenario/schema.js';
import { serveTabs } from '../environment/targets/app/page-pipeline.js';
import { findBrowser } from '../common/find-browser.js';
import { launchBrowser } from '../environment/targets/chromium/launch.js';
import { playwrightTab } from '../environment/targets/playwright-tab.js';
import { contentTracing } from '../environment/tracing/content-tracing.js';
import { analyze, type AnalyzeOptions, readBudget } from './analyze.js';
import { hasScreen } from './output.js';

const TIMEOUT_MS = 30_000;

export interface RecordOptions extends AnalyzeOptions {
  output?: string;
  duration?: number;
  clicks?: number;
  clickDevice?: string;
  steps: PageStep[];
  browserArg?: string[];
  format: 'json' | 'protobuf';
  headless?: boolean;
}

/** Chromium's own method, on the machine's real devices: trace, open the page, clap. */
export async function record(target: string, options: RecordOptions): Promise<void> {
  // What can be refused is refused before anyone claps.
  if (options.budget !== undefined) readBudget(options.budget);
  if (options.clickDevice !== undefined && (!options.clicks || process.platform !== 'linux')) {
    const cause = options.clicks
      ? 'chooses a PulseAudio sink, so it works only on Linux'
      : 'does nothing without --clicks';
    throw new LatencyError(
      'SCENARIO_INVALID',
      `--click-device ${cause}.`,
      "Leave it out. The clicks then play on the system's default output.",
    );
  }
  if (!options.duration && !options.clicks && !process.stdin.isTTY) {
    throw new LatencyError(
      'SCENARIO_INVALID',
      'There is no terminal in which to press Enter.',
      'Give --duration or --clicks.',
    );
  }
  const url = isWebUrl(target) ? target : target.startsWith('file://') ? fileURLToPath(target) : path.resolve(target);
  if (!isWebUrl(url)) sizeOfFile(splitLocalUrl(url).file);
  const stamp = new Date().toISOString().replace(/\D/g, '').slice(0, 14);
  const file = path.resolve(
    options.output ?? `audio-latency-${stamp}.${options.format === 'json' ? 'json' : 'pftrace'}.gz`,
  );

  const cleanUp = new CleanUp();
  try {
    await trace(url, file, options, cleanUp);
  } finally {
    await cleanUp.run();
  }
  console.error(printable(`The trace is in ${displayPath(file)}.`));
  await analyze(file, options);
}

async function trace(target: string, file: string, options: RecordOptions, cleanUp: CleanUp): Promise<void> {
  const scratch = createScratch();
  cleanUp.add(() => scratch.remove());
  const tabs = { url: target, crossOriginIsolated: false, offline: false, timeoutMs: TIMEOUT_MS };
  const [url] = await serveTabs(tabs, cleanUp);
  const launch = {
    executablePath: findBrowser(),
    headless: options.headless ?? !hasScreen(),
    args: options.browserArg,
    handleSIGINT: false,
  };
  const browser = await launchBrowser(launch, scratch.dir);
  cleanUp.add(() => browser.close());
  const page = await (await browser.newContext({ permissions: ['microphone'], viewport: null })).newPage();

  const tracing = contentTracing(browser);
  await tracing.startRecording({ included_categories: AUDIO_CATEGORIES, format: options.format });
  const tab = playwrightTab(page);
  await tab.load(url!, TIMEOUT_MS);
  for (const step of options.steps) await tab.step(step, TIMEOUT_MS);
  await untilDone(page, options, scratch.dir);
  await tracing.stopRecording(file);
  if (tracing.getCollectionReport().dataLost) {
    throw new LatencyError(
      'TRACE_DATA_LOST',
      `Chrome's buffer overflowed, so ${displayPath(file)} is not whole.`,
      'Record for less time.',
    );
  }
}

/** Until the clicks or the time are over, or the person says so. Ctrl-C keeps what was recorded. */
async function untilDone(page: Page, { duration, clicks, clickDevice }: RecordOptions, dir: string): Promise<void> {
  const stop = new AbortController();
  const { signal } = stop;
  const ends: Promise<unknown>[] = [
    once(process, 'SIGINT', { signal }),
    new Promise((resolve) => page.once('close', resolve)),
  ];
  if (process.stdin.isTTY) ends.push(once(process.stdin.resume(), 'data', { signal }));
  if (duration) ends.push(sleep(duration * 1000, undefined, { signal }));
  if (clicks) ends.push(playClicks(Math.ceil(clicks), clickDevice, dir, signal));
  const how = clicks
    ? 'Playing clicks.'
    : 'Start the audio in the page, then clap about once a second. Headphones prevent feedback.';
  console.error(`Recording. ${how}${process.stdin.isTTY ? ' Press Enter to stop.' : ''}`);
  try {
    await Promise.race(ends);
  } finally {
    stop.abort();
    if (process.stdin.isTTY) process.stdin.pause();
  }
}
