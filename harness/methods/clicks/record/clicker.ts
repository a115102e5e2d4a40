import { LatencyError } from '../../../common/errors.js';
import type { LaneName } from '../../../common/lanes.js';
import { isNonEmpty, lastOf, nonEmpty, type NonEmpty } from '../../../common/lists.js';
import { msToFrames } from '../../../common/time.js';
import type { Match, Matcher } from '../../../listening/matcher.js';
import { marksAt, type Train } from '../../../recording/marks.js';
import { renderTrain } from '../../../signal/train.js';
import { FEED_TIMEOUT_MS, type LiveBus } from '../../../session/live-bus.js';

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
    readonly bus: LiveBus,
    readonly matcher: Matcher,
  ) {}

  /** Plays a train, and waits for its last click to come out. */
  train(offsetFrames: number[], { paths, holdMs, patienceMs }: Expectation): Promise<Train> {
    const { bus } = this;
    return bus.train(false, async () => {
      const clickFrames = await this.play(offsetFrames);
      const lastFrame = lastOf(clickFrames);
      await this.listen(lastFrame, lastFrame + msToFrames(patienceMs));
      await bus.waitFor(lastFrame + msToFrames(holdMs));
      // What is missing may only be late.
      if (this.#clear('speaker', clickFrames[0]).length < paths * clickFrames.length)
        await bus.waitFor(lastFrame + msToFrames(patienceMs + Math.max(patienceMs, MIN_EXTRA_WAIT_MS)));
      return marksAt('click', clickFrames);
    });
  }

  /** Gives the frames at which the clicks really were on the bus. */
  async play(offsetFrames: number[]): Promise<NonEmpty<number>> {
    const { bus, matcher } = this;
    const fromFrame = bus.frames;
    const train = renderTrain(matcher.click, offsetFrames);
    bus.rig.play(train);
    await bus.waitFor(fromFrame + train.length);
    const deadlineFrame = bus.frames + msToFrames(FEED_TIMEOUT_MS);
    const whole: number[] = [];
    for (;;) {
      const from = isNonEmpty(whole) ? lastOf(whole) + matcher.click.length : fromFrame;
      // The bus carries our samples unchanged, so anything less than a perfect match is a click still arriving, or cut.
      for (const { frame, confidence } of this.#clear('mic', from)) if (confidence > 0.9999) whole.push(frame);
      if (whole.length === offsetFrames.length) return nonEmpty(whole);
      if (bus.frames > deadlineFrame) {
        throw new LatencyError(
          'PLAYER_FAILED',
          `Only ${whole.length} of ${offsetFrames.length} clicks reached the microphone whole.`,
        );
      }
      await bus.poll();
    }
  }

  /** The first clear arrival after `fromFrame`, as soon as it is whole. */
  async listen(fromFrame: number, untilFrame: number): Promise<Match | undefined> {
    const { reachFrames } = this.matcher;
    for (let from = fromFrame; ;) {
      const settledFrame = this.bus.frames - reachFrames;
      const [match] = this.#clear('speaker', from);
      if (match && match.frame <= settledFrame) return match;
      if (settledFrame >= untilFrame) return undefined;
      from = Math.max(from, settledFrame - reachFrames);
      await this.bus.poll();
    }
  }

  #clear(lane: LaneName, fromFrame: number): Match[] {
    return this.matcher.find(this.bus.reader.lane(lane), fromFrame, this.bus.frames).filter(({ faint }) => !faint);
  }
}
