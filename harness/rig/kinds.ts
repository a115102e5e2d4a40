import { pulseRig } from './pulse/pulse.js';
import type { RigKind } from './rig.js';

export const RIGS = { pulse: pulseRig } satisfies Record<string, RigKind>;
