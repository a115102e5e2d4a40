import { present } from '../../common/numbers.js';
import { rigFor } from '../rig/kinds.js';
import type { Scenario } from '../../scenario/scenario.js';
import { pagePipeline } from './app/page-pipeline.js';
import { localPipeline } from './builtin/local.js';
import { networkPipeline } from './builtin/network.js';
import { launcherOf } from './engines/start.js';
import { type Host, type Pipeline, startGuest, startHost, targetOn } from './host.js';
import { startCommand } from './program/command.js';
import type { Fittings, Site } from './site.js';
import type { Target } from './target.js';

/** The rules see to it that a scenario has the groups that its pipeline reads. */
const PIPELINES = {
  baseline: localPipeline,
  codec: localPipeline,
  network: networkPipeline,
  page: pagePipeline,
} as Record<Exclude<Scenario['pipeline'], 'command'>, Pipeline>;

type Given = Fittings & Pick<Site, 'faults' | 'cleanUp'>;

/** Starts a scenario's browsers, on a rig of their own. */
export async function hostFor(scenario: Scenario, given: Given): Promise<Host> {
  const { engine = 'chromium', receiverEngine = engine } = scenario.browser;
  const rig = rigFor(scenario);
  const [launch, launchReceiver] = [launcherOf(engine, scenario), launcherOf(receiverEngine, scenario)];
  const [{ cpuSlowdown }, hasTouch] = [scenario.browser, scenario.trigger?.touch !== undefined];
  const device = hasTouch || (cpuSlowdown ?? 1) > 1 ? { cpuSlowdown, hasTouch } : undefined;
  const host = await startHost(engine, launch, { ...given, rig, device, role: scenario.endpoints ? 'sender' : 'both' });
  if (scenario.endpoints) host.browsers[1] = await startGuest(host, 'receiver', launchReceiver, given.cleanUp);
  if (receiverEngine !== engine) host.environment.receiverEngine = receiverEngine;
  return host;
}

/** Starts what a scenario measures. Unless it `needsRest`, start-up work may still be going on. */
export async function startTarget(scenario: Scenario, given: Given, needsRest: boolean): Promise<Target> {
  if (scenario.pipeline === 'command') return startCommand(scenario, { ...given, rig: rigFor(scenario) });
  const host = await hostFor(scenario, given);
  const target = await targetOn(host, PIPELINES[scenario.pipeline], scenario);
  if (needsRest) await given.faults.race(Promise.all(present(host.browsers).map((browser) => browser.settle())));
  return target;
}
