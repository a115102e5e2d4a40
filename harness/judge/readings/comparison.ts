// The one comparison of an expected sound with the heard one: what is missing, and what is added or changed.
import type { Fault } from '../../common/app-faults.js';
import { overlaps, type Span } from '../../sound/dsp/samples.js';
import { changesIn } from '../../sound/listening/changes.js';
import { findDropouts } from '../../sound/listening/gaps.js';
import { isInFade, isFilteredAway, isSilentHole } from '../../sound/listening/losses.js';
import { type Hearing, isReshaped, soundFaults } from './sound-faults.js';

export interface Differences {
  /** Places are in the input. */
  holes: Span[];
  faults: Fault[];
}

/** `loudPower` and `isDense` are as for `findDropouts`. */
export function differencesIn(hearing: Hearing, loudPower: number, isDense = false): Differences {
  const { passage, beside } = hearing;
  const changes = changesIn(passage, beside);
  const reshaped = changes.filter((each) => isReshaped(each, hearing));
  const holes = findDropouts(passage, loudPower, isDense).filter(
    (hole) =>
      !isInFade(passage, hole) &&
      (isDense || !isFilteredAway(passage, hole)) &&
      (!overlaps(reshaped, hole) || isSilentHole(passage, hole)),
  );
  return { holes, faults: soundFaults(hearing, changes) };
}
