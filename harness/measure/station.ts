import type { Browser, BrowserContext, LaunchOptions } from '@playwright/test';
import { findBrowser } from '../browser/find.js';
import { OFFLINE_FLAG } from '../browser/flags.js';
import { closeBrowser, processesOf, watchAudioService } from '../browser/health.js';
import { launchBrowser } from '../browser/launch.js';
import { PageLog } from '../browser/page-log.js';
import { startAudioService, waitForRest } from '../browser/warm-up.js';
import { CleanUp } from '../common/clean-up.js';
import { LatencyError } from '../common/errors.js';
import { Faults } from '../common/faults.js';
import { createScratch } from '../common/scratch.js';
import type { PipelineHost } from '../pipelines/pipeline.js';
import type { Environment } from '../recording/format.js';
import { type Rig, startRig } from '../rig/rig.js';
import type { Scenario } from '../scenario/scenario.js';
import { describeEnvironment } from './environment.js';

/** A browser on a rig of its own. */
export interface Station extends PipelineHost {
  browser: Browser;
  rig: Rig;
  environment: Environment;
  pageLog: PageLog;
  /** Grants the microphone to a context, and follows its log and crashes. */
  adopt(context: BrowserContext): Promise<void>;
  /** Call once the pages are open, before tracing starts. */
  settle(): Promise<void>;
  checkAudioService(): Promise<void>;
  close(): Promise<void>;
}

export function launchOptionsOf({ browser, page }: Pick<Scenario, 'browser' | 'page'>): LaunchOptions {
  return {
    executablePath: findBrowser(browser.executable),
    headless: true,
    args: [
      ...(browser.bufferFrames ? [`--audio-buffer-size=${browser.bufferFrames}`] : []),
      // The built-in pages need no other host; whether the user's does is theirs to say.
      ...((page?.offline ?? true) ? [OFFLINE_FLAG] : []),
      ...browser.args,
    ],
  };
}

export async function openStation(options: LaunchOptions, faults = new Faults()): Promise<Station> {
  const cleanUp = new CleanUp();
  try {
    const scratch = createScratch();
    cleanUp.add(() => scratch.remove());
    const rig = await startRig(scratch.dir, faults, cleanUp);

    const audioEnv = Object.entries(rig.env).filter(([name]) => name.startsWith('PULSE_'));
    const ownEnv =
      options.env &&
      Object.entries(options.env).filter(([name, value]) => !name.startsWith('PULSE_') && value !== undefined);
    const env = ownEnv ? (Object.fromEntries([...ownEnv, ...audioEnv]) as Record<string, string>) : rig.env;
    const browser = await launchBrowser(options, scratch.dir, env);
    const died = (): void =>
      faults.report(new LatencyError('BROWSER_DIED', 'The browser closed or crashed during the measurement.'));
    browser.on('disconnected', died);
    const main: { pid?: number } = {};
    cleanUp.add(() => closeBrowser(browser.off('disconnected', died), main.pid));
    const session = await browser.newBrowserCDPSession();
    main.pid = (await processesOf(session)).find(({ type }) => type === 'browser')?.id;

    const station: Station = {
      browser,
      rig,
      faults,
      environment: await describeEnvironment(browser.version()),
      pageLog: new PageLog(),
      checkAudioService: watchAudioService(session),
      async settle() {
        await startAudioService(browser);
        await waitForRest(session);
      },
      async adopt(context) {
        station.pageLog.watch(context);
        context.on('page', (page) =>
          page.on('crash', () =>
            faults.report(new LatencyError('PAGE_CRASHED', "The page's process ended during the measurement.")),
          ),
        );
        await context.grantPermissions(['microphone']);
      },
      async newContext() {
        const context = await browser.newContext();
        await station.adopt(context);
        return context;
      },
      onClose: (work) => cleanUp.add(work),
      close: () => cleanUp.run(),
    };
    return station;
  } catch (error) {
    await cleanUp.run();
    throw error;
  }
}
