import { setTimeout as sleep } from 'node:timers/promises';
import { LatencyError } from '../../common/errors.js';
import type { Faults } from '../../common/faults.js';
import { nonEmpty } from '../../common/lists.js';
import { round } from '../../common/numbers.js';
import { framesToMs, monotonicUs, msToFrames } from '../../common/time.js';
import { type Span, spanOf } from '../../sound/dsp/samples.js';
import { BusReader, BusWriter } from '../../recording/bus.js';
import type { Lane, RecordedRun } from '../../recording/format.js';
import type { Mark, TimedMark, Train } from '../../recording/marks.js';
import type { Rig } from '../../environment/rig/rig.js';
import { BusClock } from './bus-clock.js';
import { StallMeter } from './stall-meter.js';

const POLL_MS = 10;

/** It gets what has come since its last call, which may be nothing. To go on waiting, it gives `false` or `undefined`. */
export type Look<T> = (fresh: Span) => T | false | undefined | Promise<T | false | undefined>;

export interface Watching {
  /** Where the first stretch begins. By default, now. */
  fromFrame?: number;
  /** The last look is at or just after this frame. */
  untilFrame?: number;
  /** The least length of a stretch. Without it, the first look is at once, and the next ones 10 ms apart. */
  everyFrames?: number;
  /** How often to call `check`, before a look. By default, never. */
  checkEveryFrames?: number;
}

/** The bus while it is being recorded: its lanes so far, its marks, and the one loop that waits on it. */
export class LiveBus {
  readonly reader: BusReader;
  /** Rejects if what makes the sound has hung or died. Whoever opens that sets this. */
  check = (): Promise<void> => Promise.resolve();
  readonly #writer: BusWriter;
  #stalls = new StallMeter();
  #longestStallMs = 0;
  #clock = new BusClock();
  /** The time of frame 0. Audio can arrive late but never early, so its promptest arrival gives it. */
  #originUs = Infinity;
  #marks: Mark[] = [];
  #unplaced: TimedMark[] = [];
  #isRecording = false;
  #rigErrorMs = 0;

  constructor(
    readonly rig: Rig,
    private readonly faults: Faults,
    readonly dir: string,
  ) {
    this.#writer = new BusWriter(dir);
    this.reader = new BusReader(dir);
  }

  get frames(): number {
    return this.#writer.frames;
  }

  get lanes(): Lane[] {
    return this.#writer.lanes;
  }

  /** What has happened since the recording was resumed, in order. */
  get marks(): Mark[] {
    return [...this.#marks, ...this.#stalls.stalls].sort((a, b) => a.frame - b.frame);
  }

  /** Notes something that happened, or will, at a time of this machine's clock. */
  mark(...marks: TimedMark[]): void {
    this.#unplaced = [...this.#unplaced, ...marks].sort((a, b) => a.atMs - b.atMs);
  }

  /** Notes something whose frames are known. */
  note<M extends Mark>(mark: M): M {
    this.#marks.push(mark);
    return mark;
  }

  /** The same mark on the bus's clock. Its moment must have passed a little while ago. */
  place({ atMs, endMs, errorMs = 0, ...mark }: TimedMark): Mark {
    const start = this.#clock.place(atMs);
    const endFrame = endMs && start.frame + msToFrames(endMs - atMs);
    return { ...mark, frame: start.frame, endFrame, errorMs: round(errorMs + start.errorMs + this.#rigErrorMs, 2) };
  }

  /** The same, once enough has come after its moment to place it as it will be stored. That takes about 200 ms. */
  async placed(mark: TimedMark): Promise<Mark> {
    await this.watch(() => !this.#isRecording || this.#clock.hasPassed(mark.atMs));
    return this.place(mark);
  }

  /** Gives the frame of any moment of this run, even after the next has begun. */
  placer(): (atMs: number) => number {
    const clock = this.#clock;
    return (atMs) => clock.place(atMs).frame;
  }

  /** Between runs the bus is not kept. */
  resume(): void {
    if (this.#isRecording) return;
    [this.#isRecording, this.#stalls, this.#longestStallMs, this.#clock] = [true, new StallMeter(), 0, new BusClock()];
    this.rig.listen((piece) => {
      try {
        const [frame, { told }] = [this.frames, piece];
        if (told?.unheard) throw new LatencyError('SOUND_UNHEARD', `\`rig: page\` cannot hear ${told.unheard}.`);
        const nowUs = told ? 1000 * told.atMs : monotonicUs();
        this.#rigErrorMs = told?.errorMs ?? 0;
        this.#clock.tick(frame, nowUs / 1000);
        this.#writer.append(piece);
        this.#originUs = Math.min(this.#originUs, nowUs - 1000 * framesToMs(this.frames));
        if (told) this.#stalls.note(frame, told.stallMs);
        else this.#stalls.tick(frame, piece.frames);
        this.#placeWhile((mark) => this.#clock.hasPassed(mark.atMs));
      } catch (error) {
        this.faults.report(error as LatencyError);
      }
    });
  }

  pause(): Pick<RecordedRun, 'stallMs' | 'marks'> {
    this.rig.listen(undefined);
    this.#isRecording = false;
    this.#placeWhile(() => true);
    const { marks } = this;
    this.#marks = [];
    return { stallMs: round(this.#longestStallMs, 1), marks };
  }

  #placeWhile(isDue: (mark: TimedMark) => boolean): void {
    for (let [next] = this.#unplaced; next && isDue(next); [next] = this.#unplaced) {
      this.#marks.push(this.place(next));
      this.#unplaced.shift();
    }
  }

  /** Records what `play` plays as one train. The marks that `play` returns move from the run's list into the train. */
  async train(pilot: boolean, play: () => Promise<Mark[]>): Promise<Train> {
    // Audio that piled up behind our own work belongs before the train.
    await this.#poll();
    this.#originUs = Infinity;
    this.#stalls.restart();
    const startFrame = this.frames;
    const marks = nonEmpty(await play());
    const own = new Set(marks);
    this.#marks = this.#marks.filter((mark) => !own.has(mark));
    if (!pilot) this.#longestStallMs = Math.max(this.#longestStallMs, this.#stalls.longestMs);
    const startUs = Math.round(this.#originUs + 1000 * framesToMs(startFrame));
    return { pilot, startFrame, endFrame: this.frames, startUs, marks };
  }

  /** Calls `look` as the bus grows, and gives what it finds; or nothing, at `untilFrame`. */
  async watch<T>(look: Look<T>, watching: Watching = {}): Promise<T | undefined> {
    const { untilFrame = Infinity, everyFrames = 0, checkEveryFrames = Infinity } = watching;
    let { fromFrame = this.frames } = watching;
    for (let checkedFrame = this.frames; ;) {
      if (everyFrames > 0) await this.waitFor(Math.min(untilFrame, fromFrame + everyFrames));
      if (this.frames - checkedFrame >= checkEveryFrames) {
        checkedFrame = this.frames;
        await this.check();
      }
      const fresh = spanOf(Math.min(fromFrame, this.frames), this.frames);
      const found = await look(fresh);
      if (found !== undefined && found !== false) return found;
      if (fresh.endFrame >= untilFrame) return undefined;
      fromFrame = Math.max(fromFrame, fresh.endFrame);
      if (everyFrames === 0) await this.#poll();
    }
  }

  #poll(): Promise<void> {
    return this.faults.race(sleep(POLL_MS));
  }

  async waitFor(frame: number): Promise<void> {
    while (this.frames < frame) await this.faults.race(sleep(Math.max(POLL_MS, framesToMs(frame - this.frames))));
  }

  /** Waits until this much more has been recorded. */
  wait(lengthMs: number): Promise<void> {
    return this.waitFor(this.frames + msToFrames(lengthMs));
  }

  /** A long wait, in which what makes the sound is checked this often. */
  async waitChecking(untilFrame: number, everyFrames: number): Promise<void> {
    await this.watch(() => false, { untilFrame, everyFrames, checkEveryFrames: 0 });
  }

  close(): void {
    this.rig.listen(undefined);
    this.reader.close();
    this.#writer.close();
  }
}
