import { test as base } from '@playwright/test';
import { findBrowser } from '../browser/find.js';
import { LatencyError, toProblem } from '../common/errors.js';
import { openStation, type Station } from '../measure/station.js';
import { USUAL_TRACE } from '../measure/tracer.js';
import { armStandby, refreshStandby } from '../tracing/standby.js';
import { type AudioLatency, TestMeasurer } from './audio-latency.js';
import { testError } from './test-run.js';

const CONTEXT_TIMEOUT_MS = 120_000;

const stations = new WeakMap<object, Station>();

/** Playwright's `test`, with Chromium on virtual audio devices, and the `audioLatency` fixture. */
export const test = base.extend<{ audioLatency: AudioLatency }>({
  browser: [
    async ({ playwright, browserName, launchOptions, headless, channel }, use): Promise<void> => {
      // The other browsers of a project go on working. Only measuring in them is refused.
      if (browserName !== 'chromium') {
        const browser = await playwright[browserName].launch();
        await use(browser);
        return browser.close();
      }
      let station: Station | undefined;
      try {
        const named = process.env.AUDIO_LATENCY_BROWSER || launchOptions.executablePath;
        const executablePath =
          channel && !named ? undefined : findBrowser(process.env.AUDIO_LATENCY_BROWSER ? undefined : named);
        station = await openStation({ ...launchOptions, headless, executablePath });
        await station.settle();
        await armStandby(station.browser, USUAL_TRACE);
      } catch (error) {
        await station?.close();
        throw testError(toProblem(error));
      }
      stations.set(station.browser, station);
      await use(station.browser);
      await station.close();
    },
    { scope: 'worker', timeout: 0 },
  ],

  context: [
    async ({ browser, context }, use): Promise<void> => {
      const station = stations.get(browser);
      if (station) {
        station.pageLog.clear();
        await station.adopt(context);
        await refreshStandby(browser, USUAL_TRACE);
      }
      await use(context);
    },
    // Ending the standby of a long test takes a while, which is not the next test's time.
    { scope: 'test', timeout: CONTEXT_TIMEOUT_MS },
  ],

  audioLatency: async ({ browser, context }, use, info): Promise<void> => {
    const station = stations.get(browser);
    if (!station) {
      const remedy =
        "Run this test in a Chromium project, and in mergeTests put this package's `test` after any that replaces `browser`.";
      throw new LatencyError(
        'BROWSER_MISSING',
        'audioLatency needs the Chromium that its own `test` launches.',
        remedy,
      );
    }
    const measurer = new TestMeasurer(station, context, info);
    await use(measurer);
    await measurer.close();
  },
});
