import { LIMITS } from '../../common/limits.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { peakBetween } from '../../dsp/level.js';
import { AUDIBLE_LEVEL } from '../../listening/thresholds.js';
import { shortestRunMs } from '../../scenario/duration.js';
import type { Scenario } from '../../scenario/scenario.js';
import type { Method, OpenRun, Played } from '../method.js';

/** Unless `durationS` says otherwise, a run has at least this many beats, and lasts at least this long. */
const LEAST = { beats: 8, lengthMs: 6000 };

/** Listens to an app that keeps time by itself. */
export class Beats implements Method {
  readonly name = 'beat';
  #hasHeard = false;

  constructor(
    private readonly scenario: Scenario,
    private readonly perMinute: number,
  ) {}

  async play(run: OpenRun): Promise<Played> {
    const [{ session, openedFrame }, { scenario }] = [run, this];
    const usualMs = Math.max(LEAST.lengthMs, (LEAST.beats * 60_000) / this.perMinute);
    const lengthFrames = msToFrames(Math.max(shortestRunMs(scenario), scenario.durationS ? 0 : usualMs));
    await run.begin();
    const train = await session.train(false, async () => {
      let [endFrame, isHeard] = [session.frames + LIMITS.openingS * SAMPLE_RATE_HZ, false];
      for (let frame = session.frames; frame < endFrame; frame = session.frames) {
        await session.waitFor(Math.min(endFrame, frame + SAMPLE_RATE_HZ));
        await run.check();
        if (isHeard || peakBetween(session.speaker.read, frame, session.frames) < AUDIBLE_LEVEL) continue;
        [endFrame, isHeard, this.#hasHeard] = [frame + lengthFrames, true, true];
      }
      return [{ kind: 'passage', frame: openedFrame, endFrame: session.frames }];
    });
    return { trains: [train], unevennessMs: 0, isHopeless: !this.#hasHeard };
  }
}
