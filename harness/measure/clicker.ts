import { setTimeout as sleep } from 'node:timers/promises';
import type { Match, Matcher } from '../analysis/matcher.js';
import { MAX_LAG_MS } from '../analysis/pairing.js';
import { LatencyError } from '../common/errors.js';
import type { Faults } from '../common/faults.js';
import { framesToMs, msToFrames } from '../common/time.js';
import type { BusReader, BusWriter } from '../recording/bus.js';
import type { Train } from '../recording/format.js';
import type { Rig } from '../rig/rig.js';
import { renderTrain } from '../signal/train.js';

const POLL_MS = 10;
/** How long played audio may take to show on the bus. */
const ARRIVAL_TIMEOUT_MS = 3000;
/** The waits between pilots while none has come back. They are uneven, like all our gaps. */
const PILOT_WAITS_MS = [500, 650, 850, 1100, 1400];
/** Streams drop their first buffers, and a lost pilot costs a second. */
const LEAD_IN_MS = 100;
const MIN_EXTRA_WAIT_MS = 300;

/** Plays clicks into the rig, and listens for them on the bus as it is recorded. */
export class Clicker {
  /** The longest hold-up of the bus during the trains since this was last set to 0. */
  stallMs = 0;

  constructor(
    private readonly rig: Rig,
    private readonly faults: Faults,
    private readonly writer: BusWriter,
    private readonly reader: BusReader,
    private readonly matcher: Matcher,
  ) {}

  /**
   * Plays single clicks until one comes back, and waits out those still under way. Which one came back is unknown,
   * so the time from the first is a bound on the latency: exact if no second was needed. Absent if none came back.
   */
  async pilot(expectedMs: number): Promise<{ train: Train; boundMs?: number }> {
    const startFrame = await this.#begin();
    const clickFrames: number[] = [];
    let echo: Match | undefined;
    await this.#waitFor(startFrame + msToFrames(LEAD_IN_MS));
    for (const waitMs of [...PILOT_WAITS_MS.map((ms) => ms + expectedMs), MAX_LAG_MS]) {
      const listenedTo = this.writer.frames - 2 * this.matcher.reachFrames;
      clickFrames.push(...(await this.#play([0])));
      const fromFrame = Math.max(clickFrames[0]!, listenedTo);
      echo = await this.#listen(fromFrame, clickFrames.at(-1)! + msToFrames(waitMs));
      if (echo) break;
    }
    const boundFrames = echo && echo.frame - clickFrames[0]!;
    if (boundFrames && clickFrames.length > 1) {
      await this.#waitFor(
        clickFrames.at(-1)! + Math.min(boundFrames, msToFrames(MAX_LAG_MS)) + this.matcher.reachFrames,
      );
    }
    return {
      train: this.#end(true, startFrame, clickFrames),
      boundMs: boundFrames && Math.min(framesToMs(boundFrames), MAX_LAG_MS),
    };
  }

  /** Plays a train, and waits for its last echo for at least `patienceMs`. */
  async train(offsetFrames: number[], patienceMs: number): Promise<Train> {
    const startFrame = await this.#begin();
    const clickFrames = await this.#play(offsetFrames);
    const lastFrame = clickFrames.at(-1)!;
    await this.#listen(lastFrame, lastFrame + msToFrames(patienceMs));
    this.stallMs = Math.max(this.stallMs, this.writer.timing.stallMs);
    const echoes = this.matcher.find(this.reader.channel('output'), clickFrames[0]!, this.writer.frames);
    // What is missing may only be late.
    if (echoes.length < clickFrames.length)
      await this.#waitFor(lastFrame + msToFrames(patienceMs + Math.max(patienceMs, MIN_EXTRA_WAIT_MS)));
    return this.#end(false, startFrame, clickFrames);
  }

  async #begin(): Promise<number> {
    // Audio that piled up behind our own work is no stall of the machine's.
    await this.faults.race(sleep(POLL_MS));
    this.writer.resetTiming();
    return this.writer.frames;
  }

  #end(pilot: boolean, startFrame: number, clickFrames: number[]): Train {
    const { originUs } = this.writer.timing;
    return {
      pilot,
      startFrame,
      endFrame: this.writer.frames,
      startUs: Math.round(originUs + 1000 * framesToMs(startFrame)),
      clickFrames,
    };
  }

  /** Gives the frames at which the clicks really were on the bus. */
  async #play(offsetFrames: number[]): Promise<number[]> {
    const fromFrame = this.writer.frames;
    const train = renderTrain(this.matcher.click, offsetFrames);
    this.rig.player.play(train);
    await this.#waitFor(fromFrame + train.length);
    const deadlineFrame = this.writer.frames + msToFrames(ARRIVAL_TIMEOUT_MS);
    const whole: number[] = [];
    for (;;) {
      const from = whole.length > 0 ? whole.at(-1)! + this.matcher.click.length : fromFrame;
      // The bus carries our samples unchanged, so anything less than a perfect match is a click still arriving, or cut.
      for (const { frame, confidence } of this.matcher.find(this.reader.channel('input'), from, this.writer.frames)) {
        if (confidence > 0.9999) whole.push(frame);
      }
      if (whole.length === offsetFrames.length) return whole;
      if (this.writer.frames > deadlineFrame) {
        throw new LatencyError(
          'PLAYER_FAILED',
          `Only ${whole.length} of ${offsetFrames.length} clicks reached the microphone whole.`,
        );
      }
      await this.faults.race(sleep(POLL_MS));
    }
  }

  /** The first echo after `fromFrame`, as soon as it is whole. */
  async #listen(fromFrame: number, untilFrame: number): Promise<Match | undefined> {
    const { reachFrames } = this.matcher;
    for (let from = fromFrame; ;) {
      const settledFrame = this.writer.frames - reachFrames;
      const [echo] = this.matcher.find(this.reader.channel('output'), from, this.writer.frames);
      if (echo && echo.frame <= settledFrame) return echo;
      if (settledFrame >= untilFrame) return undefined;
      from = Math.max(from, settledFrame - reachFrames);
      await this.faults.race(sleep(POLL_MS));
    }
  }

  async #waitFor(frame: number): Promise<void> {
    while (this.writer.frames < frame)
      await this.faults.race(sleep(Math.max(POLL_MS, framesToMs(frame - this.writer.frames))));
  }
}
