import type { LaneName } from '../common/lanes.js';
import type { Ms } from '../common/time.js';
import type { Span } from '../sound/dsp/samples.js';

/** A sound that went into a microphone. */
export interface Spoken extends Span {
  lane: LaneName;
}

/** What a test listened for: all that is needed to find the same sound in the recording again. */
export interface Listening {
  for: 'speech' | 'sound' | 'copy';
  until: 'start' | 'end';
  /** The sound is over after a silence this long. */
  pauseMs: Ms;
  /** The cause. The sound must begin after the cause begins, and end after it ends. The delay counts from the cause's end. */
  after: Span;
  /** The cause is a sound, and not an input. */
  isAfterSound?: true;
  /** What the listener said, which is no answer if it comes back. */
  ownVoice: Spoken[];
  /** The cause, where the sound may be a copy of it. A copy's delay counts from its start. */
  original?: Spoken;
  /** For any other `copy`: the known sound's file in the recording, and whether a call may have carried it. */
  known?: { file: string; isSpoken: boolean };
}
