import { setTimeout as sleep } from 'node:timers/promises';
import { LatencyError } from '../common/errors.js';
import type { Faults } from '../common/faults.js';
import { round } from '../common/numbers.js';
import { framesToMs, monotonicUs, msToFrames } from '../common/time.js';
import { BusReader, BusWriter } from '../recording/bus.js';
import type { RecordedRun, Train } from '../recording/format.js';
import type { Rig } from '../rig/rig.js';
import { FULL_SCALE_16 } from '../signal/wav.js';
import { StallMeter } from './stall-meter.js';

const POLL_MS = 10;
/** How long played audio may take to show on the bus. */
export const FEED_TIMEOUT_MS = 3000;

/** The bus while it is being recorded: a method plays into it, and listens to what has come so far. */
export class LiveBus {
  readonly reader: BusReader;
  readonly #writer: BusWriter;
  #stalls = new StallMeter();
  #longestStallMs = 0;
  #watcher: ((frame: number, timeMs: number) => void) | undefined;

  constructor(
    readonly rig: Rig,
    private readonly faults: Faults,
    file: string,
  ) {
    this.#writer = new BusWriter(file);
    this.reader = new BusReader(file);
  }

  get frames(): number {
    return this.#writer.frames;
  }

  /** Tells `listener` of each piece that arrives, until the run ends. */
  watch(listener: (frame: number, timeMs: number) => void): void {
    this.#watcher = listener;
  }

  /** Between runs the bus is not kept. */
  resume(): void {
    this.#stalls = new StallMeter();
    this.#longestStallMs = 0;
    this.rig.recorder.listen((chunk) => {
      try {
        const frame = this.frames;
        this.#watcher?.(frame, monotonicUs() / 1000);
        this.#writer.append(chunk);
        this.#stalls.tick(frame, this.frames - frame);
      } catch (error) {
        this.faults.report(error as LatencyError);
      }
    });
  }

  pause(): Pick<RecordedRun, 'stallMs' | 'stalls'> {
    this.rig.recorder.listen(undefined);
    this.#watcher = undefined;
    return { stallMs: round(this.#longestStallMs, 1), stalls: this.#stalls.stalls };
  }

  /** Records the sounds that `play` plays. It gives the frame at which each started. */
  async train(pilot: boolean, play: () => Promise<number[]>): Promise<Train> {
    // Audio that piled up behind our own work belongs before the train.
    await this.poll();
    this.#writer.resetTiming();
    this.#stalls.restart();
    const startFrame = this.frames;
    const clickFrames = await play();
    if (!pilot) this.#longestStallMs = Math.max(this.#longestStallMs, this.#stalls.longestMs);
    const startUs = Math.round(this.#writer.originUs + 1000 * framesToMs(startFrame));
    return { pilot, startFrame, endFrame: this.frames, startUs, clickFrames };
  }

  /** Plays a sound while nothing else does, and gives the frame at which it began, as soon as it has. */
  async feed(samples: Float32Array, hasMore = false): Promise<number> {
    const isSound = (sample: number): boolean => Math.abs(sample) * FULL_SCALE_16 > 0.5;
    const leadFrames = samples.findIndex(isSound);
    const fromFrame = this.frames;
    this.rig.player.play(samples, hasMore);
    for (let from = fromFrame; from < fromFrame + leadFrames + msToFrames(FEED_TIMEOUT_MS); await this.poll()) {
      const toFrame = this.frames;
      const at = this.reader
        .channel('input')(from, toFrame - from)
        .findIndex(isSound);
      if (at >= 0) return from + at - leadFrames;
      from = toFrame;
    }
    throw new LatencyError('PLAYER_FAILED', 'The sound never reached the microphone.');
  }

  poll(): Promise<void> {
    return this.faults.race(sleep(POLL_MS));
  }

  async waitFor(frame: number): Promise<void> {
    while (this.frames < frame) await this.faults.race(sleep(Math.max(POLL_MS, framesToMs(frame - this.frames))));
  }

  close(): void {
    this.pause();
    this.reader.close();
    this.#writer.close();
  }
}
