import { installer } from '../../common/bundle.js';
import { CleanUp } from '../../common/clean-up.js';
import type { Faults } from '../../common/faults.js';
import type { RigName } from '../../common/lanes.js';
import { createScratch } from '../../common/scratch.js';
import { defaultRig } from '../rig/choice.js';
import { RIGS } from '../rig/kinds.js';
import type { Devices, Rig, Role } from '../rig/rig.js';
import { PageLog } from './page-log.js';
import type { Device, Profile, Tab } from './tab.js';

/** What a target is given to run with. */
export interface Fittings {
  /** Page code for every frame. */
  scripts: string[];
  /** Chromium's flags that send its WebSockets through the relay. */
  relayFlags?: string[];
  /** What each tab acts as. */
  device?: Device;
  rig?: RigName;
  /** The rig has lanes for more than two endpoints. */
  isWide?: boolean;
}

/** Where a target runs, and where it reports what goes wrong. */
export interface Site extends Fittings {
  /** A private folder. */
  dir: string;
  devices: Devices;
  role: Role;
  log: PageLog;
  faults: Faults;
  cleanUp: CleanUp;
}

/** Starts a rig, and meanwhile whatever is to run on it. `cleanUp` ends both. */
export async function onNewRig<T>(
  given: Pick<Site, 'faults' | 'cleanUp'> & Partial<Fittings & Pick<Site, 'role'>>,
  start: (site: Site) => Promise<T>,
): Promise<{ rig: Rig; site: Site; started: T }> {
  const { faults, cleanUp } = given;
  const scratch = createScratch();
  cleanUp.add(() => scratch.remove());
  // The rig ends last, whichever was ready first.
  const rigCleanUp = new CleanUp();
  cleanUp.add(() => rigCleanUp.run());
  const { dir } = scratch;
  const kind = RIGS[given.rig ?? defaultRig()](dir, given.isWide);
  const site: Site = {
    dir,
    devices: kind.devices,
    role: 'both',
    log: new PageLog(),
    scripts: [],
    ...given,
  };
  const [rig, started] = await Promise.allSettled([kind.start(faults, rigCleanUp), start(site)]);
  if (rig.status === 'rejected') throw rig.reason;
  if (started.status === 'rejected') throw started.reason;
  return { rig: rig.value, site, started: started.value };
}

/** Gives a profile's pages the site's devices and scripts, and those that every target has. */
export async function fitted(profile: Profile, { devices, role, scripts, device }: Site): Promise<Profile> {
  await devices.attach?.(profile, role);
  // A synth that is played by its keys may still ask for MIDI first, and would be refused.
  const own = [installer('watch'), installer('autoplay'), installer('input'), installer('midi')];
  await profile.addScript([devices.scriptFor(role), ...own, ...scripts].join(';\n'));
  const newTab = async (): Promise<Tab> => {
    const tab = await profile.newTab();
    if (device) await tab.emulate(device);
    if (!devices.ready) return tab;
    return {
      ...tab,
      load: (url, timeoutMs) => tab.load(url, timeoutMs).then(async () => void (await devices.ready?.(tab))),
    };
  };
  return { ...profile, newTab };
}
