import { LatencyError } from '../../../common/errors.js';
import type { LaneName } from '../../../common/lanes.js';
import { isNonEmpty, lastOf, nonEmpty, type NonEmpty } from '../../../common/lists.js';
import { msToFrames } from '../../../common/time.js';
import type { Match, Matcher } from '../../../listening/matcher.js';
import { marksAt, type Train } from '../../../recording/marks.js';
import { renderTrain } from '../../../signal/train.js';
import { FEED_TIMEOUT_MS } from '../../../session/live-bus.js';
import type { Session } from '../../../session/session.js';

const MIN_EXTRA_WAIT_MS = 300;

/** What is known of how the clicks come out. */
export interface Expectation {
  paths: number;
  /** Wait at least this long after the last click, whatever has come out. */
  holdMs: number;
  /** Wait this long for its first arrival. */
  patienceMs: number;
}

/** Plays clicks into the rig, and listens for them on the bus as it is recorded. */
export class Clicker {
  constructor(
    readonly session: Session,
    readonly matcher: Matcher,
  ) {}

  /** Plays a train, and waits for its last click to come out. */
  train(offsetFrames: number[], { paths, holdMs, patienceMs }: Expectation): Promise<Train> {
    const { session } = this;
    return session.train(false, async () => {
      const clickFrames = await this.play(offsetFrames);
      const lastFrame = lastOf(clickFrames);
      await this.listen(lastFrame, lastFrame + msToFrames(patienceMs));
      await session.waitFor(lastFrame + msToFrames(holdMs));
      // What is missing may only be late.
      if (this.#clear('speaker', clickFrames[0]).length < paths * clickFrames.length)
        await session.waitFor(lastFrame + msToFrames(patienceMs + Math.max(patienceMs, MIN_EXTRA_WAIT_MS)));
      return marksAt('click', clickFrames);
    });
  }

  /** Gives the frames at which the clicks really were on the bus. */
  async play(offsetFrames: number[]): Promise<NonEmpty<number>> {
    const { session, matcher } = this;
    const fromFrame = session.frames;
    const train = renderTrain(matcher.click, offsetFrames);
    session.rig.play(train);
    await session.waitFor(fromFrame + train.length);
    const deadlineFrame = session.frames + msToFrames(FEED_TIMEOUT_MS);
    const whole: number[] = [];
    for (;;) {
      const from = isNonEmpty(whole) ? lastOf(whole) + matcher.click.length : fromFrame;
      // The bus carries our samples unchanged, so anything less than a perfect match is a click still arriving, or cut.
      for (const { frame, confidence } of this.#clear('mic', from)) if (confidence > 0.9999) whole.push(frame);
      if (whole.length === offsetFrames.length) return nonEmpty(whole);
      if (session.frames > deadlineFrame) {
        throw new LatencyError(
          'PLAYER_FAILED',
          `Only ${whole.length} of ${offsetFrames.length} clicks reached the microphone whole.`,
        );
      }
      await session.poll();
    }
  }

  /** The first clear arrival after `fromFrame`, as soon as it is whole. */
  async listen(fromFrame: number, untilFrame: number): Promise<Match | undefined> {
    const { reachFrames } = this.matcher;
    for (let from = fromFrame; ;) {
      const settledFrame = this.session.frames - reachFrames;
      const [match] = this.#clear('speaker', from);
      if (match && match.frame <= settledFrame) return match;
      if (settledFrame >= untilFrame) return undefined;
      from = Math.max(from, settledFrame - reachFrames);
      await this.session.poll();
    }
  }

  #clear(lane: LaneName, fromFrame: number): Match[] {
    return this.matcher
      .find(this.session.reader.lane(lane), fromFrame, this.session.frames)
      .filter(({ faint }) => !faint);
  }
}
