import { rmSync } from 'node:fs';
import path from 'node:path';
import { round } from '../../common/numbers.js';
import { createScratch, type Scratch } from '../../common/scratch.js';
import { printable } from '../../common/text.js';
import { monotonicUs } from '../../common/time.js';
import { planTrace, type TracePlan, withCategories } from './config.js';
import type { TracingProtocol } from './protocol.js';
import type { TraceEvent } from './read/event.js';
import { readTrace } from './read/read-trace.js';
import { type Segment, trimSegments, withoutArguments } from './segments.js';

const MONITORING_BYTES = 32 * 1024 * 1024;
const KEPT_TIMINGS = 1000;

export interface Job {
  kind: 'recording' | 'monitoring';
  plan: TracePlan;
  segments: Segment[];
}

export interface Watch {
  category: string;
  name: string;
  /** `delayMs` is how long after the event this call comes. */
  callback(seen: { event: TraceEvent; delayMs: number }): void;
}

/** How well the latest recording, monitoring or watch was collected. The lists keep their last 1000 values. */
export interface CollectionReport {
  /** Chrome's buffer overflowed. */
  dataLost: boolean;
  /** The time not traced between each two segments, at most. */
  gapsMs: number[];
  /** The time from each watched event to its callback. */
  watchDelaysMs: number[];
}

/** Chrome holds one trace at a time, and gives its events only at its end. So a job and a watch share rolling segments. */
export class Collector {
  job: Job | undefined;
  watch: Watch | undefined;
  report: CollectionReport = { dataLost: false, gapsMs: [], watchDelaysMs: [] };
  #gapBefore: Segment['gapBefore'];
  #scratch: Scratch | undefined;
  #files = 0;

  constructor(private readonly protocol: TracingProtocol) {}

  get isRunning(): boolean {
    return this.job !== undefined || this.watch !== undefined;
  }

  newFile(): string {
    return path.join((this.#scratch ??= createScratch()).dir, `segment-${this.#files++}`);
  }

  /** Ends the running segment, if any, and starts one for `job` and `watch`, if any. */
  async roll(job: Job | undefined, watch: Watch | undefined): Promise<void> {
    const before = { job: this.job, watch: this.watch, gapBefore: this.#gapBefore };
    const stoppedUs = monotonicUs();
    const wasRunning = this.isRunning;
    this.job = this.watch = undefined;
    const ended = wasRunning ? await this.protocol.end() : undefined;
    if (!wasRunning) this.report = { dataLost: false, gapsMs: [], watchDelaysMs: [] };

    // Start again before reading, which keeps the gap short.
    if (job ?? watch) {
      await this.protocol.start(planFor(job, watch));
      this.#gapBefore = ended && { startUs: stoppedUs, endUs: monotonicUs() };
      if (this.#gapBefore) keep(this.report.gapsMs, (this.#gapBefore.endUs - stoppedUs) / 1000);
      [this.job, this.watch] = [job, watch];
    }
    if (!ended) return;

    const file = this.newFile();
    await this.protocol.save(ended, file);
    if (before.watch && before.watch === watch) await this.#notify(file, watch);
    if (!before.job) return rmSync(file);
    this.report.dataLost ||= ended.dataLost;
    const { toConsole, stripsArguments } = before.job.plan;
    if (toConsole)
      await readTrace(file, { onEvent: (event) => print(stripsArguments ? withoutArguments(event) : event) });
    before.job.segments.push({ file, gapBefore: before.gapBefore });
    if (before.job.kind === 'monitoring') trimSegments(before.job.segments, MONITORING_BYTES);
  }

  /** Forgets what was running, and removes its files. */
  async clear(): Promise<void> {
    const scratch = this.#scratch;
    this.job = this.watch = this.#scratch = undefined;
    await scratch?.remove();
  }

  async #notify(file: string, watch: Watch): Promise<void> {
    const events: TraceEvent[] = [];
    await readTrace(file, {
      names: [watch.name],
      onEvent(event) {
        if (event.ph.toLowerCase() !== 'e' && event.cat?.split(',').includes(watch.category)) events.push(event);
      },
    });
    for (const event of events.sort((a, b) => a.ts - b.ts)) {
      const delayMs = round((monotonicUs() - event.ts) / 1000);
      keep(this.report.watchDelaysMs, delayMs);
      // Apart from our own work, so that a callback that throws fails as the user's, and tracing goes on.
      queueMicrotask(() => watch.callback({ event, delayMs }));
    }
  }
}

function planFor(job: Job | undefined, watch: Watch | undefined): TracePlan {
  if (!job) return planTrace({ included_categories: [watch!.category] });
  return watch ? withCategories(job.plan, [watch.category]) : job.plan;
}

function keep(values: number[], valueMs: number): void {
  if (values.push(round(valueMs)) > KEPT_TIMINGS) values.shift();
}

function print({ ts, cat, name, ph, args }: TraceEvent): void {
  if (ph !== 'M') console.log(printable(`${ts} ${ph} [${cat}] ${name} ${JSON.stringify(args ?? {})}`));
}
