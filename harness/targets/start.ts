import type { CleanUp } from '../common/clean-up.js';
import type { Faults } from '../common/faults.js';
import { present } from '../common/numbers.js';
import type { Relay } from '../paths/relay.js';
import { type Role, splitDevices } from '../rig/devices.js';
import { isUsersApp, type Scenario } from '../scenario/scenario.js';
import type { Host, Pipeline, RigBrowser } from './browser.js';
import { launchOptionsOf, startChromium } from './chromium/chromium.js';
import { describeEnvironment } from './environment.js';
import { localPipeline } from './pipelines/local.js';
import { networkPipeline } from './pipelines/network.js';
import { pagePipeline } from './pipelines/page.js';
import { onNewRig, type Site } from './site.js';
import type { Target } from './target.js';

const PIPELINES: Record<Scenario['pipeline'], Pipeline> = {
  baseline: localPipeline,
  codec: localPipeline,
  network: networkPipeline,
  page: pagePipeline,
};

/** Starts what a scenario measures, on a rig of its own. */
export async function startTarget(
  scenario: Scenario,
  relay: Relay | undefined,
  faults: Faults,
  cleanUp: CleanUp,
): Promise<Target> {
  const options = launchOptionsOf(scenario);
  const proxyPort = isUsersApp(scenario) ? relay?.proxyPort : undefined;
  const start = (site: Site, role: Role): Promise<RigBrowser> => startChromium(options, { ...site, role, proxyPort });
  const { rig, site, started } = await onNewRig(faults, cleanUp, (each) =>
    start(each, scenario.endpoints ? 'sender' : 'both'),
  );
  if (scenario.endpoints) await splitDevices(rig.env);
  const browsers: Host['browsers'] = scenario.endpoints ? [started, await start(site, 'receiver')] : [started];
  const open = await faults.race(PIPELINES[scenario.pipeline](scenario, { browsers, rig, log: site.log, cleanUp }));
  // Start-up work cannot change a count of samples.
  if (scenario.tap !== 'only') await faults.race(Promise.all(present(browsers).map((browser) => browser.settle())));
  const tracings = present(browsers.map((browser) => browser?.tracing));
  return {
    rig,
    log: site.log,
    environment: describeEnvironment(started.version, rig),
    tracings,
    open,
    canReopen: true,
  };
}
