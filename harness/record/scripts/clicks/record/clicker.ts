import type { LaneName } from '../../../../common/lanes.js';
import { isNonEmpty, lastOf, nonEmpty, type NonEmpty } from '../../../../common/lists.js';
import { msToFrames } from '../../../../common/time.js';
import type { Match, Matcher } from '../../../../sound/listening/matcher.js';
import type { Mark, Train } from '../../../../recording/marks.js';
import type { Session } from '../../../session/session.js';
import { renderTrain } from '../../../../sound/signal/train.js';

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
      const clicks = await this.play(offsetFrames);
      const lastFrame = lastOf(clicks).frame;
      await this.listen(lastFrame, lastFrame + msToFrames(patienceMs));
      await session.waitFor(lastFrame + msToFrames(holdMs));
      // Clicks that have not come out may only be late, so they get more time.
      if (this.#clear('speaker', clicks[0].frame).length < paths * clicks.length)
        await session.waitFor(lastFrame + msToFrames(patienceMs + Math.max(patienceMs, MIN_EXTRA_WAIT_MS)));
      return clicks;
    });
  }

  /** Gives a mark for each click, where it really was on the bus. */
  async play(offsetFrames: number[]): Promise<NonEmpty<Mark>> {
    const { click } = this.matcher;
    const whole: number[] = [];
    const find = (fromFrame: number): number[] => {
      const from = isNonEmpty(whole) ? lastOf(whole) + click.length : fromFrame;
      // The bus carries our samples unchanged, so anything less than a perfect match is a click still arriving, or cut.
      for (const { frame, confidence } of this.#clear('mic', from)) if (confidence > 0.9999) whole.push(frame);
      return whole;
    };
    const train = renderTrain(click, offsetFrames);
    return nonEmpty(await this.session.microphone.playEach(train, offsetFrames.length, { kind: 'click' }, find));
  }

  /** The first clear arrival after `fromFrame`, as soon as it is whole. */
  listen(fromFrame: number, untilFrame: number): Promise<Match | undefined> {
    const { reachFrames } = this.matcher;
    let from = fromFrame;
    return this.session.speaker.listen(
      ({ endFrame }) => {
        const [[match], settledFrame] = [this.#clear('speaker', from), endFrame - reachFrames];
        from = Math.max(from, settledFrame - reachFrames);
        return match && match.frame <= settledFrame && match;
      },
      { untilFrame: untilFrame + reachFrames },
    );
  }

  #clear(lane: LaneName, fromFrame: number): Match[] {
    return this.matcher
      .find(this.session.reader.lane(lane), fromFrame, this.session.frames)
      .filter(({ faint }) => !faint);
  }
}
