import { installer } from '../../../common/bundle.js';
import { LIMITS } from '../../../common/limits.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import type { ReadSamples } from '../../../sound/dsp/samples.js';
import { shortestRunMs } from '../../../scenario/duration.js';
import type { Records, Scenario } from '../../../scenario/scenario.js';
import type { Session } from '../../session/session.js';
import { labelOf } from '../../../environment/targets/app/steps.js';
import { stepFailed } from '../../../environment/targets/browser.js';
import { gapless } from '../moments/gapless.js';
import type { Played, Run, Script } from '../script.js';
import { awaitTake, type Fetched, storeTake } from './take.js';

const USUAL_TAKE_MS = 4000;
/** A recorder may go on for a moment. */
const AFTER_STOP_MS = 500;
const CHECK_EVERY_FRAMES = 10 * SAMPLE_RATE_HZ;

export const takeScript = (): string => installer('take');

/** Speaks with no pause from before a recorder starts until after it stops, and then takes its file. */
export class Takes implements Script {
  readonly name = 'records';
  readonly voice: Float32Array;
  readonly #speech: ReadSamples;

  constructor(
    private readonly scenario: Scenario,
    private readonly records: Records,
    readonly sound: Float32Array,
  ) {
    [this.voice, this.#speech] = [sound, gapless(sound)];
  }

  lead(): ReadSamples {
    return this.#speech;
  }

  async play(session: Session, run: Run): Promise<Played> {
    const [{ start, streams }, { scenario, records }] = [run, this];
    const stop = { atMs: 0, click: records.stop };
    if (!streams.tab || !streams.step) throw stepFailed(stop, 'there is no open tab');
    const lengthMs = Math.max(shortestRunMs(scenario), scenario.durationS ? 0 : USUAL_TAKE_MS);
    const timeoutMs = scenario.page?.timeoutMs ?? 1000 * LIMITS.openingS;
    let fetchTake: () => Promise<Fetched>;
    await run.begin();
    const train = await session.train(false, async () => {
      const frame = session.frames;
      await session.waitChecking(frame + msToFrames(lengthMs), CHECK_EVERY_FRAMES);
      fetchTake = await awaitTake(streams.tab!, records, timeoutMs);
      const stopped = await session.act({ kind: 'during', label: labelOf(stop) }, () => streams.step!(stop));
      await session.wait(AFTER_STOP_MS);
      start.stop();
      return [{ kind: 'passage', frame, endFrame: session.place(stopped).frame }];
    });
    for (const step of records.steps ?? []) await streams.tab.step(step, timeoutMs);
    const take = await storeTake(await fetchTake!(), session.dir, run.index + 1);
    return { trains: [train], unevennessMs: 0, take, isHopeless: !take.sound };
  }
}
