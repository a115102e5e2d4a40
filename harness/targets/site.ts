import { CleanUp } from '../common/clean-up.js';
import type { Faults } from '../common/faults.js';
import { createScratch } from '../common/scratch.js';
import type { Role } from '../rig/devices.js';
import { type Rig, startRig } from '../rig/rig.js';
import { PageLog } from './page-log.js';

/** Where a target runs, and where it reports what goes wrong. */
export interface Site {
  /** A private folder, with the sound server's socket in it. */
  dir: string;
  role: Role;
  /** Chromium's flags that send its WebSockets through the relay. */
  relayFlags?: string[];
  log: PageLog;
  faults: Faults;
  cleanUp: CleanUp;
}

/** Starts a rig, and meanwhile whatever is to run on it. `cleanUp` ends both. */
export async function onNewRig<T>(
  faults: Faults,
  cleanUp: CleanUp,
  start: (site: Site) => Promise<T>,
): Promise<{ rig: Rig; site: Site; started: T }> {
  const scratch = createScratch();
  cleanUp.add(() => scratch.remove());
  // The rig ends last, whichever was ready first.
  const rigCleanUp = new CleanUp();
  cleanUp.add(() => rigCleanUp.run());
  const site: Site = { dir: scratch.dir, role: 'both', log: new PageLog(), faults, cleanUp };
  const [rig, started] = await Promise.allSettled([startRig(scratch.dir, faults, rigCleanUp), start(site)]);
  if (rig.status === 'rejected') throw rig.reason;
  if (started.status === 'rejected') throw started.reason;
  return { rig: rig.value, site, started: started.value };
}
