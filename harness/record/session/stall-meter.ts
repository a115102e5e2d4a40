import { readStolenMs } from '../../common/cpu-meter.js';
import { BUS_PERIOD_MS } from '../../common/lanes.js';
import { framesToMs, msToFrames } from '../../common/time.js';
import type { Mark } from '../../recording/marks.js';
import { MOST_DRIFT } from './losses.js';

/** About one of Chrome's buffers. A shorter hold-up rarely costs it one. */
const STALL_MS = 12;
/** Linux counts stolen time in ticks of 10 ms, so one tick may be next to nothing. */
const STOLEN_MS = 20;
const STOLEN_EVERY_FRAMES = msToFrames(200);
const MAX_STALLS = 5000;

interface Usage {
  timeMs: number;
  /** The CPU time that we have used. */
  cpuMs: number;
}

function usage(): Usage {
  const { user, system } = process.cpuUsage();
  return { timeMs: performance.now(), cpuMs: (user + system) / 1000 };
}

/** Notes when the machine held things up: the bus came late while we were not busy ourselves, or the host took a core. */
export class StallMeter {
  readonly stalls: Mark[] = [];
  #last: Usage;
  #stolen: { frame: number; totalMs: number } | undefined;
  /** Audio that piled up behind our own work, and has not been read yet. */
  #backlogMs = 0;
  #origins = { earliestMs: Infinity, latestMs: -Infinity };
  #longestMs = 0;

  constructor(start = usage()) {
    this.#last = start;
  }

  /** The most that a frame has arrived late since `restart`, against the promptest frames around it. */
  get longestMs(): number {
    return this.#longestMs;
  }

  restart(): void {
    this.#origins = { earliestMs: Infinity, latestMs: -Infinity };
    this.#longestMs = 0;
  }

  /** Call as each piece of the bus arrives, with the frame at which it starts and its length. */
  tick(frame: number, frames: number, now = usage()): void {
    const gapMs = now.timeMs - this.#last.timeMs;
    const ownMs = Math.min(gapMs, now.cpuMs - this.#last.cpuMs);
    this.#last = now;
    if (gapMs - ownMs - BUS_PERIOD_MS >= STALL_MS) this.#add(frame, gapMs - ownMs - BUS_PERIOD_MS);

    const origins = this.#origins;
    const driftMs = MOST_DRIFT * framesToMs(frames);
    origins.latestMs = Math.max(origins.latestMs - driftMs, now.timeMs - this.#backlogMs - ownMs - framesToMs(frame));
    origins.earliestMs = Math.min(origins.earliestMs + driftMs, now.timeMs - framesToMs(frame + frames));
    this.#longestMs = Math.max(this.#longestMs, origins.latestMs - origins.earliestMs);
    this.#backlogMs = Math.max(0, this.#backlogMs + ownMs - framesToMs(frames));

    const before = this.#stolen;
    if (before && frame - before.frame < STOLEN_EVERY_FRAMES) return;
    this.#stolen = { frame, totalMs: readStolenMs() };
    if (before && this.#stolen.totalMs - before.totalMs >= STOLEN_MS)
      this.#add(before.frame, framesToMs(frame - before.frame), this.#stolen.totalMs - before.totalMs);
  }

  /** For a rig that knows its own stalls. */
  note(frame: number, lengthMs: number): void {
    if (lengthMs > 0) this.#add(frame, lengthMs);
    this.#longestMs = Math.max(this.#longestMs, lengthMs);
  }

  #add(frame: number, lengthMs: number, stolenMs?: number): void {
    const [last, endFrame] = [this.stalls.at(-1), frame + msToFrames(lengthMs)];
    // Past the bound the last one grows, which errs towards blaming the machine.
    if (last && this.stalls.length >= MAX_STALLS) last.endFrame = endFrame;
    else this.stalls.push({ kind: 'stall', frame, endFrame, stolenMs });
  }
}
