import { setTimeout as sleep } from 'node:timers/promises';
import type { LatencyError } from '../common/errors.js';
import type { Faults } from '../common/faults.js';
import { round } from '../common/numbers.js';
import { framesToMs } from '../common/time.js';
import { BusReader, BusWriter } from '../recording/bus.js';
import type { RecordedRun, Train } from '../recording/format.js';
import type { Rig } from '../rig/rig.js';
import { StallMeter } from './stall-meter.js';

const POLL_MS = 10;

/** The bus while it is being recorded: a method plays into it, and listens to what has come so far. */
export class LiveBus {
  readonly reader: BusReader;
  readonly #writer: BusWriter;
  #stalls = new StallMeter();
  #longestStallMs = 0;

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

  /** Between runs the bus is not kept. */
  resume(): void {
    this.#stalls = new StallMeter();
    this.#longestStallMs = 0;
    this.rig.recorder.listen((chunk) => {
      try {
        this.#stalls.tick(this.frames);
        this.#writer.append(chunk);
      } catch (error) {
        this.faults.report(error as LatencyError);
      }
    });
  }

  pause(): Pick<RecordedRun, 'stallMs' | 'stalls'> {
    this.rig.recorder.listen(undefined);
    return { stallMs: round(this.#longestStallMs, 1), stalls: this.#stalls.stalls };
  }

  /** Records the sounds that `play` plays. It gives the frame at which each started. */
  async train(pilot: boolean, play: () => Promise<number[]>): Promise<Train> {
    // Audio that piled up behind our own work is no stall of the machine's.
    await this.poll();
    this.#writer.resetTiming();
    const startFrame = this.frames;
    const clickFrames = await play();
    const { originUs, stallMs } = this.#writer.timing;
    if (!pilot) this.#longestStallMs = Math.max(this.#longestStallMs, stallMs);
    const startUs = Math.round(originUs + 1000 * framesToMs(startFrame));
    return { pilot, startFrame, endFrame: this.frames, startUs, clickFrames };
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
