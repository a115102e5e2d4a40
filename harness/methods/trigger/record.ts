import { setTimeout as sleep } from 'node:timers/promises';
import { installer } from '../../common/bundle.js';
import { LIMITS } from '../../common/limits.js';
import { round } from '../../common/numbers.js';
import { seededRandom } from '../../common/random.js';
import { framesToMs, msToFrames } from '../../common/time.js';
import type { Train } from '../../recording/format.js';
import { BUS_PERIOD_MS } from '../../rig/recorder.js';
import type { Scenario } from '../../scenario/scenario.js';
import { askFrames } from '../../targets/page-scripts.js';
import type { Method, OpenRun, Played } from '../method.js';
import { BusClock } from './bus-clock.js';
import { inputLost, pageClockOffset } from './page-clock.js';
import { Background, BACKGROUND_FRAMES } from './read/onset.js';

/** The background is heard for this long before the first press. A beat shows in it. */
const LISTEN_FIRST_MS = 800;
/** The first note is given this long to repeat or ring on. Later ones are waited out for as long as it lasted. */
const FIRST_QUIET_MS = 700;
const QUIET_MS = 150;
const LONGEST_TAIL_MS = 10_000;
const LEAST_PATIENCE_MS = 700;
/** Presses fall anywhere within this, and so anywhere within a buffer. */
const UNEVEN_MS = 50;
const INPUT_TIMEOUT_MS = 15_000;
const STEP_MS = 40;

/** Sends real input, and notes when the page says that it came. */
export class Presses implements Method {
  readonly name = 'trigger';
  /** From a press to the start of its sound, and to the end, at the most so far. */
  #heard: { onsetMs: number; lengthMs: number } | undefined;
  #isListening = false;

  constructor(private readonly scenario: Scenario) {}

  async play(run: OpenRun): Promise<Played> {
    const { bus } = run;
    const tab = run.streams.tab!;
    this.#isListening = false;
    const random = seededRandom(this.scenario.signal.seed, run.index);
    const busClock = new BusClock();
    bus.watch((frame, timeMs) => busClock.tick(frame, timeMs));
    let background: Background;
    const pressAll = async (count: number): Promise<{ frames: number[]; errorMs: number }> => {
      const pageTimesMs: number[] = [];
      while (pageTimesMs.length < count) {
        await bus.waitFor(bus.frames + msToFrames(UNEVEN_MS * random()));
        await sleep(BUS_PERIOD_MS * random());
        pageTimesMs.push(await this.#press(run, background));
      }
      const pageClock = await pageClockOffset(tab);
      const places = pageTimesMs.map((ms) => busClock.place(ms + pageClock.offsetMs));
      const busErrorMs = Math.max(...places.map(({ errorMs }) => errorMs));
      return { frames: places.map(({ frame }) => frame), errorMs: round(pageClock.errorMs + busErrorMs, 2) };
    };

    // An app may start its audio on the first press, which so gives no reading.
    const pilot = await bus.train(true, async () => {
      const fromFrame = bus.frames;
      await bus.waitFor(fromFrame + msToFrames(LISTEN_FIRST_MS));
      background = new Background(bus.reader.channel('output'), [[fromFrame, bus.frames]]);
      return (await pressAll(1)).frames;
    });
    await run.begin();
    let clockErrorMs = 0;
    const train = await bus.train(false, async () => {
      const { frames, errorMs } = await pressAll(
        this.#heard ? this.scenario.trigger!.times : Math.min(2, this.scenario.trigger!.times),
      );
      clockErrorMs = errorMs;
      return frames;
    });
    await run.check();
    return { trains: [pilot, { ...train, clockErrorMs }], unevennessMs: UNEVEN_MS, isHopeless: !this.#heard };
  }

  async playCut({ bus, streams }: OpenRun, cut: () => Promise<void>): Promise<Train> {
    await cut();
    return bus.train(true, async () => {
      await bus.waitFor(bus.frames + 2 * BACKGROUND_FRAMES);
      const frame = bus.frames;
      await streams.tab!.input(this.scenario.trigger!, this.scenario.page?.timeoutMs ?? INPUT_TIMEOUT_MS);
      await bus.waitFor(bus.frames + msToFrames((this.#heard?.onsetMs ?? 0) + 2 * QUIET_MS));
      return [frame];
    });
  }

  /** Gives the event's time on the page's clock, once its sound is over. */
  async #press({ bus, streams }: OpenRun, background: Background): Promise<number> {
    const { trigger, page } = this.scenario;
    // A frame that holds the target may come late, so the script is there only once that shows.
    if (!this.#isListening) {
      if (trigger!.click) await streams.tab!.step({ wait: trigger!.click }, page?.timeoutMs ?? INPUT_TIMEOUT_MS);
      await streams.tab!.evaluateInFrames(installer('input'));
      this.#isListening = true;
    }
    const fromFrame = bus.frames;
    await streams.tab!.input(trigger!, page?.timeoutMs ?? INPUT_TIMEOUT_MS);
    const sentFrame = bus.frames;
    const known = this.#heard;
    // Until a note has been heard, one that is only late could be taken for the next press's.
    const giveUpFrame =
      sentFrame + msToFrames(known ? Math.max(LEAST_PATIENCE_MS, 3 * known.onsetMs) : LIMITS.latencyMs);
    let [firstFrame, lastFrame]: (number | undefined)[] = [];
    const isOver = (): boolean => {
      if (firstFrame === undefined) return bus.frames >= giveUpFrame;
      const quietFrame = lastFrame! + msToFrames(known ? QUIET_MS : FIRST_QUIET_MS);
      const usualEndFrame = firstFrame + msToFrames(known ? known.lengthMs + QUIET_MS : 0);
      return bus.frames >= Math.min(Math.max(quietFrame, usualEndFrame), firstFrame + msToFrames(LONGEST_TAIL_MS));
    };
    for (let from = fromFrame; !isOver();) {
      await bus.waitFor(bus.frames + msToFrames(STEP_MS));
      const toFrame = bus.frames;
      const onset = background.onset(from, toFrame);
      firstFrame ??= onset;
      if (onset !== undefined) lastFrame = toFrame;
      from = toFrame - msToFrames(10);
    }
    if (firstFrame !== undefined) {
      this.#heard = {
        onsetMs: Math.max(known?.onsetMs ?? 0, framesToMs(firstFrame - sentFrame)),
        lengthMs: known?.lengthMs ?? framesToMs(lastFrame! - firstFrame),
      };
    }

    const timesMs = await askFrames<number>([streams.tab!], 'input', 'take');
    if (timesMs.length > 0) return Math.max(...timesMs);
    throw inputLost();
  }
}
