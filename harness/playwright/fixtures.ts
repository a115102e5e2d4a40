import { type Browser, type BrowserContext, test as base } from '@playwright/test';
import { LatencyError, toProblem } from '../common/errors.js';
import type { Profile } from '../environment/targets/tab.js';
import type { AudioLatency } from './audio-latency.js';
import type { Microphone, Speaker, SpeechRecognizer } from './devices/types.js';
import { isPlainTest } from './plain-test.js';
import type { TestMeasurer } from './test-measurer.js';
import { recordingWarnings, remoteRefusal, testError } from './test-run.js';
import type { WorkerBrowser } from './worker-browser.js';

const CONTEXT_TIMEOUT_MS = 120_000;

const workerBrowsers = new WeakMap<Browser, WorkerBrowser>();
const profiles = new WeakMap<BrowserContext, Profile>();
const awakened = new WeakSet<BrowserContext>();

const failTest = (error: unknown): Promise<never> => Promise.reject(testError(toProblem(error)));

/** Gives a context the rig's devices and, `forAudio`, all that measuring needs. Each is done once. */
async function ready(worker: WorkerBrowser, context: BrowserContext, forAudio: boolean): Promise<Profile> {
  if (!profiles.has(context)) {
    worker.host.site.log.clear();
    profiles.set(context, await worker.host.browsers[0].adopt(context));
  }
  const profile = profiles.get(context)!;
  if (awakened.has(context) || !(forAudio || worker.awake)) return profile;
  const { wake, rest } = await import('./wake.js');
  if (forAudio) awakened.add(context);
  await (forAudio ? wake(worker, context, profile) : rest(worker)).catch(failTest);
  return profile;
}

export interface AudioFixtures {
  audioLatency: AudioLatency;
  /** What the test's pages hear. */
  microphone: Microphone;
  /** What the test's pages play. It is recorded from the start of the test. */
  speaker: Speaker;
  /** An option: the recognizer for `toSay` and `text()`, in place of the built-in English one. */
  speechRecognizer: SpeechRecognizer | undefined;
}

/** Playwright's `test`, with its browser on virtual audio devices, and the fixtures that use them. */
export const test = base.extend<AudioFixtures>({
  speechRecognizer: [undefined, { option: true }],
  microphone: ({ audioLatency }, use) => use((audioLatency as TestMeasurer).ownDevices().microphone),
  speaker: ({ audioLatency }, use) => use((audioLatency as TestMeasurer).ownDevices().speaker),

  browser: [
    async ({ playwright, browserName, launchOptions, headless, channel, connectOptions }, use): Promise<void> => {
      // A remote browser goes on working. Only measuring in it is refused.
      if (connectOptions) {
        const browser = await playwright[browserName].connect(connectOptions.wsEndpoint, connectOptions);
        await use(browser);
        return browser.close();
      }
      // The runner loads this file too, only to list the tests.
      const { startWorkerBrowser } = await import('./worker-browser.js');
      const started = await startWorkerBrowser(playwright[browserName], { ...launchOptions, headless, channel }).catch(
        failTest,
      );
      workerBrowsers.set(started.browser, started);
      await use(started.browser);
      await started.close();
    },
    { scope: 'worker', timeout: 0 },
  ],

  context: [
    async ({ browser, context }, use, info): Promise<void> => {
      const worker = workerBrowsers.get(browser);
      // A hook may open the app before `audioLatency` is set up, so this cannot wait to be asked.
      if (worker) await ready(worker, context, !isPlainTest(info.fn));
      await use(context);
    },
    // Ending the standby of a long test takes a while, which is not the next test's time.
    { scope: 'test', timeout: CONTEXT_TIMEOUT_MS },
  ],

  audioLatency: async (
    { browser, context, connectOptions, trace, video, speechRecognizer },
    use,
    info,
  ): Promise<void> => {
    if (connectOptions) throw testError(toProblem(remoteRefusal()));
    const started = workerBrowsers.get(browser);
    if (!started) {
      const remedy = "In mergeTests, put this package's `test` after any that replaces `browser`.";
      throw new LatencyError('BROWSER_MISSING', 'audioLatency needs the browser that its own `test` launches.', remedy);
    }
    // Only a hook may have asked for this, or another `test` may have replaced `context`.
    const profile = await ready(started, context, true);
    const { TestMeasurer } = await import('./test-measurer.js');
    const measurer = new TestMeasurer(
      started,
      profile,
      info,
      recordingWarnings({ trace, video }, info),
      speechRecognizer,
    );
    await use(measurer);
    await measurer.close();
  },
});
