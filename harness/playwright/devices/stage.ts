import type { Page, TestInfo } from '@playwright/test';
import { LatencyError } from '../../common/errors.js';
import type { Faults } from '../../common/faults.js';
import type { Role } from '../../common/lanes.js';
import { createScratch } from '../../common/scratch.js';
import { type Span, spanOf } from '../../sound/dsp/samples.js';
import type { Rig } from '../../environment/rig/rig.js';
import { Losses } from '../../record/session/losses.js';
import { Session } from '../../record/session/session.js';
import { synthesisRefusal } from '../../environment/targets/app/watch.js';
import type { Profile, Tab } from '../../environment/targets/tab.js';
import { attachEvidence, type Evidence } from './evidence.js';
import { SecondTake } from './second-take.js';
import { type Seat, Take } from './take.js';
import type { SpeechRecognizer } from './types.js';

/** All the devices of one test, on one session. It records from the moment that it is made. */
export class Stage {
  readonly seats: Seat[] = [];
  /** What each failed check heard. */
  readonly evidence: Evidence[] = [];
  readonly secondTake = new SecondTake();
  /** The test's own, except while a script is being measured. */
  take: Take;
  readonly #own: Take;
  readonly #scratch = createScratch();
  readonly #meter: Rig;
  readonly #losses = new Losses();
  readonly #playing = new Set<Promise<unknown>>();

  constructor(
    viewOfRig: () => Rig,
    private readonly faults: Faults,
    readonly recognizer: SpeechRecognizer | undefined,
    readonly pages: () => Page[],
  ) {
    const session = new Session(viewOfRig(), faults, this.#scratch.dir);
    session.resume();
    this.take = this.#own = new Take(session, Infinity);
    this.#meter = viewOfRig();
    this.#meter.listen((piece) => this.#losses.note(piece));
  }

  get tabs(): Tab[] {
    return this.seats.flatMap(({ profile }) => profile.tabs());
  }

  seat(role: Role, profile: Profile): Seat {
    // From here on the lane `speaker` is the receiver's. Its page is not open yet, so none of its sound is missed.
    if (role === 'receiver') this.#own.splitFrame = this.#own.session.frames;
    const seat = { role, profile, suffix: role === 'both' ? '' : ` of endpoint ${this.seats.length + 1}` };
    this.seats.push(seat);
    return seat;
  }

  /** Has the devices work on another session for as long as `work` takes. */
  async borrow<T>(session: Session, work: (take: Take) => Promise<T>): Promise<T> {
    const take = (this.take = new Take(session, this.#own.splitFrame < Infinity ? -Infinity : Infinity));
    try {
      return await work(take);
    } finally {
      await this.#end(take);
      this.take = this.#own;
    }
  }

  /** A sound cannot be taken back once it is queued, and must not run on into the next test or run. */
  whilePlaying<T>(playing: Promise<T>): Promise<T> {
    this.#playing.add(playing);
    return playing.finally(() => this.#playing.delete(playing));
  }

  /** Rejects unless all that this endpoint played in a span was recorded. Otherwise silence would prove nothing. */
  async requireWhole(take: Take, { profile }: Seat, span: Span): Promise<void> {
    const refusal = await this.faults.race(synthesisRefusal(profile.tabs()));
    if (refusal) throw refusal;
    // A page that was blocked says only now that its sound is late.
    await take.reach(await take.frameAt());
    this.requireUnbroken(take, span);
  }

  /** Throws if the recording may have lost some of this span, and so of its time too. */
  requireUnbroken(take: Take, span: Span): void {
    // The losses are on the test's own recording, which goes on through each run of a script.
    const shiftFrames = this.#own.session.frames - take.session.frames;
    if (!this.#losses.mayBeIn(spanOf(span.startFrame + shiftFrames, span.endFrame + shiftFrames))) return;
    throw new LatencyError(
      'RECORDER_FAILED',
      'The recording was held up, so some of what came out may be missing from it.',
      'Keep long synchronous work out of the test and the page, or run fewer workers.',
    );
  }

  async close(info: TestInfo): Promise<void> {
    const { session } = this.#own;
    await this.#end(this.#own);
    this.#meter.listen(undefined);
    try {
      const { marks } = session.pause();
      if (info.status === 'failed' || info.status === 'timedOut')
        await attachEvidence(info, this.#own, this.seats, marks, this.evidence);
    } finally {
      session.close();
      await this.#scratch.remove();
    }
    await this.secondTake.confirm(info, this.pages());
  }

  async #end(take: Take): Promise<void> {
    await Promise.allSettled(this.#playing);
    take.isOver = true;
  }
}
