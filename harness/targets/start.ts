import type { CleanUp } from '../common/clean-up.js';
import type { Faults } from '../common/faults.js';
import { present } from '../common/numbers.js';
import type { Relay } from '../paths/relay.js';
import { type Role, splitDevices } from '../rig/devices.js';
import { isUsersApp, type Scenario } from '../scenario/scenario.js';
import type { Host, Pipeline, RigBrowser } from './browser.js';
import { launcherOf } from './engines/start.js';
import { describeEnvironment } from './environment.js';
import { localPipeline } from './pipelines/local.js';
import { networkPipeline } from './pipelines/network.js';
import { pagePipeline } from './pipelines/page.js';
import { startCommand } from './program/command.js';
import { onNewRig, type Site } from './site.js';
import type { Target } from './target.js';

const PIPELINES: Record<Exclude<Scenario['pipeline'], 'command'>, Pipeline> = {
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
  if (scenario.pipeline === 'command') return startCommand(scenario, faults, cleanUp);
  const { engine = 'chromium', receiverEngine = engine } = scenario.browser;
  const launch = launcherOf(engine, scenario);
  const launchReceiver = receiverEngine === engine ? launch : launcherOf(receiverEngine, scenario);
  const relayFlags = isUsersApp(scenario) ? relay?.browserFlags : undefined;
  const start = (site: Site, role: Role): Promise<RigBrowser> =>
    (role === 'receiver' ? launchReceiver : launch)({ ...site, role, relayFlags });
  const { rig, site, started } = await onNewRig(faults, cleanUp, (each) =>
    start(each, scenario.endpoints ? 'sender' : 'both'),
  );
  if (scenario.endpoints) await splitDevices(rig.env);
  const browsers: Host['browsers'] = scenario.endpoints ? [started, await start(site, 'receiver')] : [started];
  const open = await faults.race(PIPELINES[scenario.pipeline](scenario, { browsers, rig, log: site.log, cleanUp }));
  // Start-up work cannot change a count of samples.
  if (scenario.tap !== 'only') await faults.race(Promise.all(present(browsers).map((browser) => browser.settle())));
  // A trace of one end alone would look broken.
  const tracings = engine === receiverEngine ? present(browsers.map((browser) => browser?.tracing)) : [];
  return {
    rig,
    log: site.log,
    environment: {
      ...describeEnvironment(engine, started.version, rig),
      ...(receiverEngine !== engine && { receiverEngine }),
    },
    tracings,
    open,
    canReopen: true,
  };
}
