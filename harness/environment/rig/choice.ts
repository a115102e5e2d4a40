import { LatencyError } from '../../common/errors.js';
import { RIG_NAMES, type RigName } from '../../common/lanes.js';
import { findOnPath } from '../../common/tools.js';

type Variables = Record<string, string | undefined>;

/** The rig of a scenario that names none. On Linux it does not depend on what is installed, since the figures would. */
export function defaultRig(platform = process.platform, env: Variables = process.env): RigName {
  const named = env.AUDIO_LATENCY_RIG?.trim().toLowerCase();
  if (!named) return platform === 'linux' ? 'pulse' : 'page';
  const known = RIG_NAMES.find((name) => name === named);
  if (known) return known;
  throw new LatencyError(
    'SCENARIO_INVALID',
    `AUDIO_LATENCY_RIG is ${JSON.stringify(named)}.`,
    `Set it to ${RIG_NAMES.join(' or ')}.`,
  );
}

/** Why a scenario that says `rig: pulse` is skipped here, if it is. Where that rig is the default, its absence is an error. */
export function whyPulseIsSkipped(platform = process.platform, env: Variables = process.env): string | undefined {
  if (platform !== 'linux') return 'it has `rig: pulse`, which needs Linux';
  const isPage = env.AUDIO_LATENCY_RIG?.trim().toLowerCase() === 'page';
  return isPage && !findOnPath('pulseaudio') ? 'it has `rig: pulse`, and PulseAudio is not installed' : undefined;
}
