import type { Browser, BrowserContext, LaunchOptions } from '@playwright/test';
import { CleanUp } from '../common/clean-up.js';
import { Faults } from '../common/faults.js';
import { type Relay, startRelay } from '../paths/relay.js';
import { USUAL_TRACE } from '../probes/trace/record.js';
import { splitDevices } from '../rig/devices.js';
import type { Profile, RigBrowser } from '../targets/browser.js';
import { type Chromium, startChromium } from '../targets/chromium/chromium.js';
import { findBrowser } from '../targets/chromium/find.js';
import { describeEnvironment } from '../targets/environment.js';
import { onNewRig } from '../targets/site.js';
import type { Target } from '../targets/target.js';
import { armStandby, refreshStandby } from '../tracing/standby.js';

/** The browser that a worker's tests share, on a rig of its own. */
export interface WorkerBrowser extends Omit<Target, 'open' | 'canReopen'> {
  browser: Browser;
  rigBrowser: RigBrowser;
  faults: Faults;
  relay: Relay;
  /** Launches the second endpoint, until `cleanUp` runs. */
  startReceiver(cleanUp: CleanUp): Promise<Chromium>;
  /** Readies a test's context. */
  adopt(context: BrowserContext): Promise<Profile>;
  close(): Promise<void>;
}

/** Our proxy would take the user's WebSockets out of their own arrangements. */
function hasOwnRouting({ proxy, args = [] }: LaunchOptions): boolean {
  const inEnvironment = Object.keys(process.env).some(
    (name) => /^(https?|all)_proxy$/i.test(name) && process.env[name],
  );
  return Boolean(proxy) || inEnvironment || args.some((arg) => /^--(proxy-|host-r)/.test(arg));
}

export async function startWorkerBrowser(options: LaunchOptions, channel: string | undefined): Promise<WorkerBrowser> {
  const [faults, cleanUp] = [new Faults(), new CleanUp()];
  try {
    const named = process.env.AUDIO_LATENCY_BROWSER || options.executablePath;
    const executablePath =
      channel && !named ? undefined : findBrowser(process.env.AUDIO_LATENCY_BROWSER ? undefined : named);
    const launch = { ...options, channel, executablePath };
    const relay = await startRelay(faults);
    cleanUp.add(() => relay.stop());
    // A proxy is set at launch, before any test can ask for a network. Until one does, it passes all at once.
    const proxyPort = hasOwnRouting(options) ? undefined : relay.proxyPort;
    const { rig, site, started } = await onNewRig(faults, cleanUp, (each) =>
      startChromium(launch, { ...each, proxyPort }),
    );
    const { log } = site;
    const { browser } = started;
    await started.settle();
    await armStandby(browser, USUAL_TRACE);
    return {
      browser,
      rigBrowser: started,
      rig,
      log,
      faults,
      relay,
      async startReceiver(testCleanUp) {
        testCleanUp.add(await splitDevices(rig.env));
        const receiver = await startChromium(launch, { ...site, role: 'receiver', proxyPort, cleanUp: testCleanUp });
        await receiver.settle();
        await armStandby(receiver.browser, USUAL_TRACE);
        return receiver;
      },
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
