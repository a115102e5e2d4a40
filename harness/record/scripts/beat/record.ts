import { LIMITS } from '../../../common/limits.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { peakBetween } from '../../../sound/dsp/level.js';
import { AUDIBLE_LEVEL } from '../../../sound/listening/thresholds.js';
import { shortestRunMs } from '../../../scenario/duration.js';
import type { Scenario } from '../../../scenario/scenario.js';
import type { Session } from '../../session/session.js';
import type { Played, Run, Script } from '../script.js';

/** Unless `durationS` says otherwise, a run has at least this many beats, and lasts at least this long. */
const LEAST = { beats: 8, lengthMs: 6000 };
const LOOK_EVERY_FRAMES = SAMPLE_RATE_HZ;

/** Listens to an app that keeps time by itself. */
export class Beats implements Script {
  readonly name = 'beat';
  #hasHeard = false;

  constructor(
    private readonly scenario: Scenario,
    private readonly perMinute: number,
  ) {}

  async play(session: Session, run: Run): Promise<Played> {
    const [{ openedFrame }, { scenario }] = [run, this];
    const usualMs = Math.max(LEAST.lengthMs, (LEAST.beats * 60_000) / this.perMinute);
    const lengthFrames = msToFrames(Math.max(shortestRunMs(scenario), scenario.durationS ? 0 : usualMs));
    await run.begin();
    const train = await session.train(false, async () => {
      const { speaker } = session;
      const heard = await speaker.listen(
        (fresh) => peakBetween(speaker.read, fresh.startFrame, fresh.endFrame) >= AUDIBLE_LEVEL && fresh,
        {
          untilFrame: session.frames + LIMITS.openingS * SAMPLE_RATE_HZ,
          everyFrames: LOOK_EVERY_FRAMES,
          checkEveryFrames: 0,
        },
      );
      this.#hasHeard ||= heard !== undefined;
      if (heard) await session.waitChecking(heard.startFrame + lengthFrames, LOOK_EVERY_FRAMES);
      return [{ kind: 'passage', frame: openedFrame, endFrame: session.frames }];
    });
    return { trains: [train], unevennessMs: 0, isHopeless: !this.#hasHeard };
  }
}
