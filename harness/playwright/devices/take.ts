import { LatencyError } from '../../common/errors.js';
import { ENDPOINT_LANES, type LaneName, type Role } from '../../common/lanes.js';
import { type Frames, monotonicMs } from '../../common/time.js';
import { added, confinedTo, type ReadSamples, spanOf } from '../../sound/dsp/samples.js';
import type { Lanes } from '../../judge/readers/script/hearing.js';
import type { Spoken } from '../../recording/listening.js';
import type { Endpoint, Session } from '../../record/session/session.js';
import type { Profile } from '../../environment/targets/tab.js';

/** So much must have been recorded before a moment can be placed on the bus. */
const FIRST_MS = 30;

/** One endpoint, as its devices know it. */
export interface Seat {
  role: Role;
  profile: Profile;
  /** What follows "the speaker" in a message. */
  suffix: string;
}

/** A stretch in which a session records without a break: a whole test, or one run of a script. */
export class Take {
  /** What has gone into the microphones. */
  readonly spoken: Spoken[] = [];
  /** How far the test has already heard each speaker. */
  readonly heardUntil = new Map<Role, Frames>();
  readonly startFrame: Frames;
  isOver = false;
  readonly #isReady: Promise<void>;

  /** From `splitFrame` on, the lane `speaker` is the receiver's. Until then it was the first endpoint's. */
  constructor(
    readonly session: Session,
    public splitFrame: Frames,
  ) {
    this.startFrame = session.frames;
    this.#isReady = session.wait(FIRST_MS);
    // Whatever uses the take meets the same fault.
    this.#isReady.catch(() => undefined);
  }

  devicesOf(role: Role): Endpoint {
    const lanes = ENDPOINT_LANES[role === 'both' && this.splitFrame < Infinity ? 'sender' : role];
    return this.session.endpoint(lanes, (samples, hasMore) =>
      this.session.rig.play(samples, hasMore, lanes.microphone),
    );
  }

  /** With `part`, the speaker is only the mean of its channels, or half their difference. */
  lanesOf(role: Role, part?: 'mid' | 'side'): Lanes {
    const { reader } = this.session;
    const read = (lane: LaneName): ReadSamples => (part ? reader.part(lane, part) : reader.lane(lane));
    const [first, own] = [read('speaker'), read(ENDPOINT_LANES[role === 'both' ? 'sender' : role].speaker)];
    const speaker: ReadSamples = (from, count) => {
      if (role === 'receiver') return confinedTo(own, spanOf(this.splitFrame, Infinity))(from, count);
      if (role !== 'both' || from >= this.splitFrame) return own(from, count);
      return added(confinedTo(first, spanOf(0, this.splitFrame))(from, count), own(from, count));
    };
    // What lies before a run is the end of the last one.
    return { speaker: confinedTo(speaker, spanOf(this.startFrame, Infinity)), lane: (name) => reader.lane(name) };
  }

  /** The frame of a moment, by default this one. The recording may not have got there yet. */
  async frameAt(atMs = monotonicMs()): Promise<Frames> {
    this.#requireRunning();
    await this.#isReady;
    return Math.max(this.startFrame, this.session.placer()(atMs));
  }

  /** Shows `look` how far the recording has got, until it gives something. A `label` marks the wait. */
  async listen<T>(
    role: Role,
    look: (toFrame: Frames) => T | false | undefined | Promise<T | false | undefined>,
    label?: string,
  ): Promise<T> {
    this.#requireRunning();
    const checked = ({ endFrame }: { endFrame: Frames }): ReturnType<typeof look> => (
      this.#requireRunning(),
      look(endFrame)
    );
    return (await this.devicesOf(role).speaker.listen(checked, { label }))!;
  }

  async reach(frame: Frames): Promise<void> {
    await this.listen('both', (toFrame) => toFrame >= frame);
  }

  #requireRunning(): void {
    if (!this.isOver) return;
    throw new LatencyError(
      'INTERRUPTED',
      'The test, or the run of its script, ended while a microphone or a speaker was still in use.',
      'Await each call. If the test timed out, the sound that is attached to it shows what was playing.',
    );
  }
}

/** Lets a costly look take no more than a quarter of the time, since it shares the CPU with the app. */
export function paced<T>(
  everyMs: number,
  look: (toFrame: Frames) => T | Promise<T>,
): (toFrame: Frames, isLast?: boolean) => Promise<T | undefined> {
  let dueMs = 0;
  return async (toFrame, isLast) => {
    const startMs = performance.now();
    if (startMs < dueMs && !isLast) return undefined;
    const found = await look(toFrame);
    dueMs = startMs + Math.max(everyMs, 4 * (performance.now() - startMs));
    return found;
  };
}
