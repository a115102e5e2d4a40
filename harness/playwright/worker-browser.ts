import type { Browser, BrowserType, LaunchOptions } from '@playwright/test';
import { CleanUp } from '../common/clean-up.js';
import { LatencyError } from '../common/errors.js';
import { Faults } from '../common/faults.js';
import { type Relay, startRelay } from '../environment/network/relay.js';
import { routingOf } from '../environment/network/routing.js';
import { rigFor } from '../environment/rig/kinds.js';
import { type Rig, sharing } from '../environment/rig/rig.js';
import type { Engine } from '../scenario/scenario.js';
import { mockRefusal } from '../environment/targets/browser.js';
import { startChromium } from '../environment/targets/chromium/chromium.js';
import { findBrowser } from '../common/find-browser.js';
import { AUTOPLAY_FLAGS, isMockFlag } from '../environment/targets/chromium/flags.js';
import { startPlaywrightBuild } from '../environment/targets/engines/playwright-build.js';
import { type Host, type Launch, startHost } from '../environment/targets/host.js';
import type { PlaywrightBrowser } from '../environment/targets/playwright-browser.js';
import type { Site } from '../environment/targets/site.js';
import { withStockFirefox } from './stock-firefox.js';

const FAKE_STREAMS = 'media.navigator.streams.fake';

/** The browser that a worker's tests share, on a rig of its own. It has only what must be there as it is launched. */
export interface WorkerBrowser {
  browser: Browser;
  host: Host<PlaywrightBrowser>;
  relay: Relay;
  /** Why a microphone cannot be measured here. */
  mock?: LatencyError;
  /** The same rig, for one more listener. */
  viewOfRig: () => Rig;
  /** Starts another like it. */
  launch: Launch<PlaywrightBrowser>;
  /** Set while the rig's player and recorder run, which it ends. */
  awake?: CleanUp;
  close(): Promise<void>;
}

/** Why this browser's pages would get a microphone that is not the rig's, if they would. */
function mockIn(engine: Engine, { args = [], firefoxUserPrefs }: LaunchOptions): LatencyError | undefined {
  if (engine === 'webkit') {
    const remedy = 'Measure WebKit with a scenario file, which uses WebKitGTK.';
    return new LatencyError('BROWSER_UNSUPPORTED', "Playwright's WebKit offers only a mock microphone.", remedy);
  }
  const option = args.find(isMockFlag) ?? (firefoxUserPrefs?.[FAKE_STREAMS] ? FAKE_STREAMS : undefined);
  return option === undefined ? undefined : mockRefusal(option);
}

function chromiumOptions(given: LaunchOptions): LaunchOptions {
  // A policy that the project names comes later, and so wins.
  const options = { ...given, args: [AUTOPLAY_FLAGS.gesture, ...(given.args ?? [])] };
  const fromEnvironment = process.env.AUDIO_LATENCY_BROWSER;
  if (options.channel && !fromEnvironment && !options.executablePath) return options;
  return { ...options, executablePath: findBrowser(fromEnvironment ? undefined : options.executablePath) };
}

export async function startWorkerBrowser(type: BrowserType, options: LaunchOptions): Promise<WorkerBrowser> {
  const [faults, cleanUp] = [new Faults(), new CleanUp()];
  try {
    const engine = type.name() as Engine;
    const rig = rigFor({ pipeline: 'page', browser: { engine, args: [] } });
    const launch = engine === 'chromium' ? chromiumOptions(options) : options;
    const start = (site: Site): Promise<PlaywrightBrowser> =>
      engine === 'chromium'
        ? startChromium(launch, site)
        : startPlaywrightBuild(type, launch, false, site).then(withStockFirefox);
    const relay = await startRelay(faults, routingOf(options, false));
    cleanUp.add(() => relay.stop());
    // A proxy is set at launch, before any test can ask for a network. Until one does, it passes all at once.
    const host = await startHost(engine, start, {
      faults,
      cleanUp,
      rig,
      isWide: true,
      relayFlags: relay.browserFlags,
    });
    const viewOfRig = sharing(host.rig);
    return {
      browser: host.browsers[0].browser,
      host: { ...host, rig: viewOfRig() },
      viewOfRig,
      relay,
      mock: host.site.devices.areReal ? mockIn(engine, options) : undefined,
      launch: start,
      close: () => cleanUp.run(),
    };
  } catch (error) {
    await cleanUp.run();
    throw error;
  }
}
