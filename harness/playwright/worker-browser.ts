import type { Browser, BrowserContext, LaunchOptions } from '@playwright/test';
import { CleanUp } from '../common/clean-up.js';
import { Faults } from '../common/faults.js';
import { USUAL_TRACE } from '../probes/trace/record.js';
import type { Profile, RigBrowser } from '../targets/browser.js';
import { startChromium } from '../targets/chromium/chromium.js';
import { findBrowser } from '../targets/chromium/find.js';
import { describeEnvironment } from '../targets/environment.js';
import { onNewRig } from '../targets/site.js';
import type { Target } from '../targets/target.js';
import { armStandby, refreshStandby } from '../tracing/standby.js';

/** The browser that a worker's tests share, on a rig of its own. */
export interface WorkerBrowser extends Omit<Target, 'open'> {
  browser: Browser;
  rigBrowser: RigBrowser;
  faults: Faults;
  /** Readies a test's context. */
  adopt(context: BrowserContext): Promise<Profile>;
  close(): Promise<void>;
}

export async function startWorkerBrowser(options: LaunchOptions, channel: string | undefined): Promise<WorkerBrowser> {
  const [faults, cleanUp] = [new Faults(), new CleanUp()];
  try {
    const named = process.env.AUDIO_LATENCY_BROWSER || options.executablePath;
    const executablePath =
      channel && !named ? undefined : findBrowser(process.env.AUDIO_LATENCY_BROWSER ? undefined : named);
    const { rig, log, started } = await onNewRig(faults, cleanUp, (site) =>
      startChromium({ ...options, channel, executablePath }, site),
    );
    const { browser } = started;
    await started.settle();
    await armStandby(browser, USUAL_TRACE);
    return {
      browser,
      rigBrowser: started,
      rig,
      log,
      faults,
      environment: describeEnvironment(started.version, rig),
      tracings: [started.tracing],
      async adopt(context) {
        log.clear();
        await refreshStandby(browser, USUAL_TRACE);
        return started.adopt(context);
      },
      close: () => cleanUp.run(),
    };
  } catch (error) {
    await cleanUp.run();
    throw error;
  }
}
