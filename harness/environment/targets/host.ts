import os from 'node:os';
import { CleanUp } from '../../common/clean-up.js';
import { packageVersion } from '../../common/files.js';
import type { GuestRole } from '../../common/lanes.js';
import { present } from '../../common/numbers.js';
import type { Environment } from '../../recording/format.js';
import type { Rig } from '../rig/rig.js';
import type { Engine, Scenario } from '../../scenario/scenario.js';
import type { RigBrowser } from './browser.js';
import { onNewRig, type Site } from './site.js';
import type { Target } from './target.js';

export type Launch<Browser extends RigBrowser = RigBrowser> = (site: Site) => Promise<Browser>;

/** Browsers on a rig: what a pipeline runs on. A scenario file has its own, and a worker's tests share one. */
export interface Host<Browser extends RigBrowser = RigBrowser> {
  /** The one browser; or the sender's, then the receiver's. */
  browsers: [Browser, Browser?];
  rig: Rig;
  site: Site;
  environment: Environment;
}

/** Readies its pages, and opens no stream. */
export type Pipeline<Given = Scenario> = (scenario: Given, host: Host) => Promise<Pick<Target, 'open' | 'canReopen'>>;

export async function startHost<Browser extends RigBrowser>(
  engine: Engine,
  launch: Launch<Browser>,
  given: Parameters<typeof onNewRig>[0],
): Promise<Host<Browser>> {
  const { rig, site, started } = await onNewRig(given, launch);
  return { browsers: [started], rig, site, environment: describeEnvironment(engine, started.version, rig) };
}

/** Starts a browser on devices of its own, which last until `cleanUp` runs. */
export async function startGuest<Browser extends RigBrowser>(
  { rig, site }: Host,
  role: GuestRole,
  launch: Launch<Browser>,
  cleanUp: CleanUp,
): Promise<Browser> {
  // A rig that is ending anyway need not be put back.
  await rig.addEndpoint(role, cleanUp === site.cleanUp ? new CleanUp() : cleanUp);
  return launch({ ...site, role, cleanUp });
}

export async function targetOn<Given>(host: Host, pipeline: Pipeline<Given>, scenario: Given): Promise<Target> {
  const { rig, site, environment, browsers } = host;
  const tracings = present(browsers).map(({ tracing }) => tracing);
  return {
    rig,
    environment,
    log: site.log,
    // A trace of one end alone would look broken.
    tracings: tracings.includes(undefined) ? [] : present(tracings),
    ...(await site.faults.race(pipeline(scenario, host))),
  };
}

export function describeEnvironment(engine: Environment['engine'], browserVersion: string, rig: Rig): Environment {
  return {
    engine,
    browser: browserVersion,
    os: `${os.type()} ${os.arch()}`,
    kernel: os.release(),
    cpu: os.cpus()[0]?.model.trim() ?? 'unknown',
    cores: os.availableParallelism(),
    node: process.versions.node,
    harness: packageVersion(),
    rig: rig.facts,
  };
}
