import { LatencyError } from '../../common/errors.js';
import type { RigName } from '../../common/lanes.js';
import type { Scenario } from '../../scenario/scenario.js';
import { defaultRig } from './choice.js';
import { needsDevices, pageRig } from './in-page/in-page.js';
import { pulseRig } from './pulse/pulse.js';
import type { RigKind } from './rig.js';

export const RIGS: Record<RigName, RigKind> = { pulse: pulseRig, page: pageRig };

/** The rig of a scenario. What that cannot do is refused. */
export function rigFor({
  rig = defaultRig(),
  pipeline,
  room,
  browser,
}: Pick<Scenario, 'rig' | 'pipeline' | 'room' | 'browser'>): RigName {
  if (rig === 'pulse') return rig;
  if (pipeline === 'command') throw needsDevices('A `command`');
  if (room?.leakDb !== undefined) throw needsDevices('`room.leakDb`');
  const other = [browser.engine, browser.receiverEngine].find((engine) => engine && engine !== 'chromium');
  if (other) throw new LatencyError('RIG_UNSUPPORTED', `\`rig: page\` works in Chromium alone, and this is ${other}.`);
  return rig;
}
