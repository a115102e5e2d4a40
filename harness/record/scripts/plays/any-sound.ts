import { LIMITS } from '../../../common/limits.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { peakBetween } from '../../../sound/dsp/level.js';
import type { Span } from '../../../sound/dsp/samples.js';
import { AUDIBLE_LEVEL } from '../../../sound/listening/thresholds.js';
import { shortestRunMs } from '../../../scenario/duration.js';
import type { Scenario } from '../../../scenario/scenario.js';
import type { Session } from '../../session/session.js';
import type { Played, Run, Script } from '../script.js';

export const ANY_SOUND_S = 5;
const LOOKING = { everyFrames: msToFrames(500), checkEveryFrames: 0 };
/** A run that ends in silence goes on for this long, since only a sound that comes back shows a stall. */
const STALL_FRAMES = msToFrames(3000);

/** Listens to the start of whatever the app plays. */
export class AnySound implements Script {
  readonly name = 'plays';
  #hasHeard = false;

  constructor(private readonly scenario: Scenario) {}

  async play(session: Session, run: Run): Promise<Played> {
    const [{ speaker }, { scenario }] = [session, this];
    const lengthFrames = msToFrames(Math.max(shortestRunMs(scenario), scenario.durationS ? 0 : 1000 * ANY_SOUND_S));
    const isAudible = (span: Span): Span | false =>
      peakBetween(speaker.read, span.startFrame, span.endFrame) >= AUDIBLE_LEVEL && span;
    const nextSound = (fromFrame: number, forFrames: number): Promise<Span | undefined> =>
      speaker.listen(isAudible, { ...LOOKING, fromFrame, untilFrame: session.frames + forFrames });
    await run.begin();
    const train = await session.train(false, async () => {
      const first = await nextSound(run.openedFrame, LIMITS.openingS * SAMPLE_RATE_HZ);
      if (first) {
        this.#hasHeard = true;
        await session.waitChecking(first.endFrame + lengthFrames - LOOKING.everyFrames, LOOKING.everyFrames);
        await nextSound(session.frames - LOOKING.everyFrames / 2, STALL_FRAMES);
        await session.wait(50);
      }
      return [{ kind: 'passage', frame: run.openedFrame, endFrame: session.frames }];
    });
    return { trains: [train], unevennessMs: 0, isHopeless: !this.#hasHeard };
  }
}
