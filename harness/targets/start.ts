import type { CleanUp } from '../common/clean-up.js';
import type { Faults } from '../common/faults.js';
import type { Scenario } from '../scenario/scenario.js';
import type { Pipeline } from './browser.js';
import { launchOptionsOf, startChromium } from './chromium/chromium.js';
import { describeEnvironment } from './environment.js';
import { localPipeline } from './pipelines/local.js';
import { networkPipeline } from './pipelines/network.js';
import { pagePipeline } from './pipelines/page.js';
import { onNewRig } from './site.js';
import type { Target } from './target.js';

const PIPELINES: Record<Scenario['pipeline'], Pipeline> = {
  baseline: localPipeline,
  codec: localPipeline,
  network: networkPipeline,
  page: pagePipeline,
};

/** Starts what a scenario measures, on a rig of its own. */
export async function startTarget(scenario: Scenario, faults: Faults, cleanUp: CleanUp): Promise<Target> {
  const options = launchOptionsOf(scenario);
  const { rig, log, started: browser } = await onNewRig(faults, cleanUp, (site) => startChromium(options, site));
  const open = await faults.race(PIPELINES[scenario.pipeline](scenario, { browser, rig, cleanUp }));
  await faults.race(browser.settle());
  return { rig, log, environment: describeEnvironment(browser.version, rig), tracings: [browser.tracing], open };
}
