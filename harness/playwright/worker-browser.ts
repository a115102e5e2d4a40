import type { Browser, BrowserContext, BrowserType, LaunchOptions } from '@playwright/test';
import { CleanUp } from '../common/clean-up.js';
import { Faults } from '../common/faults.js';
import { present } from '../common/numbers.js';
import { type Relay, startRelay } from '../paths/relay.js';
import { USUAL_TRACE } from '../probes/trace/record.js';
import { splitDevices } from '../rig/devices.js';
import type { Engine } from '../scenario/scenario.js';
import type { Profile, RigBrowser } from '../targets/browser.js';
import { startChromium } from '../targets/chromium/chromium.js';
import { findBrowser } from '../targets/chromium/find.js';
import { startPlaywrightBuild } from '../targets/engines/playwright-build.js';
import type { PlaywrightBrowser } from '../targets/playwright-browser.js';
import { describeEnvironment } from '../targets/environment.js';
import { onNewRig, type Site } from '../targets/site.js';
import type { Target } from '../targets/target.js';
import { armStandby, refreshStandby } from '../tracing/standby.js';

/** The browser that a worker's tests share, on a rig of its own. */
export interface WorkerBrowser extends Omit<Target, 'open' | 'canReopen'> {
  browser: Browser;
  rigBrowser: RigBrowser;
  faults: Faults;
  relay: Relay;
  /** Launches the second endpoint, until `cleanUp` runs. */
  startReceiver(cleanUp: CleanUp): Promise<PlaywrightBrowser>;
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

function chromiumOptions(options: LaunchOptions): LaunchOptions {
  const fromEnvironment = process.env.AUDIO_LATENCY_BROWSER;
  if (options.channel && !fromEnvironment && !options.executablePath) return options;
  return { ...options, executablePath: findBrowser(fromEnvironment ? undefined : options.executablePath) };
}

/** Streams that open before a measurement need the peak detector on already. */
async function readyToTrace(started: PlaywrightBrowser): Promise<void> {
  await started.settle();
  if (started.tracing) await armStandby(started.browser, USUAL_TRACE);
}

export async function startWorkerBrowser(type: BrowserType, options: LaunchOptions): Promise<WorkerBrowser> {
  const [faults, cleanUp] = [new Faults(), new CleanUp()];
  try {
    const engine = type.name() as Engine;
    const launch = engine === 'chromium' ? chromiumOptions(options) : options;
    const start = (site: Site): Promise<PlaywrightBrowser> =>
      engine === 'chromium' ? startChromium(launch, site) : startPlaywrightBuild(type, launch, false, site);
    const relay = await startRelay(faults);
    cleanUp.add(() => relay.stop());
    // A proxy is set at launch, before any test can ask for a network. Until one does, it passes all at once.
    const proxyPort = hasOwnRouting(options) ? undefined : relay.proxyPort;
    const { rig, site, started } = await onNewRig(faults, cleanUp, (each) => start({ ...each, proxyPort }));
    const { log } = site;
    const { browser } = started;
    await readyToTrace(started);
    return {
      browser,
      rigBrowser: started,
      rig,
      log,
      faults,
      relay,
      async startReceiver(testCleanUp) {
        testCleanUp.add(await splitDevices(rig.env));
        const receiver = await start({ ...site, role: 'receiver', proxyPort, cleanUp: testCleanUp });
        await readyToTrace(receiver);
        return receiver;
      },
      environment: describeEnvironment(engine, started.version, rig),
      tracings: present([started.tracing]),
      async adopt(context) {
        log.clear();
        if (started.tracing) await refreshStandby(browser, USUAL_TRACE);
        return started.adopt(context);
      },
      close: () => cleanUp.run(),
    };
  } catch (error) {
    await cleanUp.run();
    throw error;
  }
}
