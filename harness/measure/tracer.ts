import path from 'node:path';
import type { Browser } from '@playwright/test';
import { AUDIO_CATEGORIES, PEAK_CATEGORIES } from '../analysis/trace-schema.js';
import { LatencyError } from '../common/errors.js';
import type { Scenario } from '../scenario/scenario.js';
import { planTrace, type TraceConfig } from '../tracing/config.js';
import { contentTracing, type ContentTracing } from '../tracing/content-tracing.js';
import { shortestRunMs } from './duration.js';

/** Short enough that Chrome's buffer, and our memory, stay flat over many runs. */
const SEGMENT_MS = 60_000;
const CHROME_BUFFER_KB = 200 * 1024;
const LARGEST_BUFFER_KB = 3 * 1024 * 1024;
/** Four times what a full trace of the default baseline takes. Chrome uses only as much of its buffer as it fills. */
const ROOM_KB_PER_S = 720;
const USUAL_CLICK_S = 0.5;

const USUAL_CONFIG: TraceConfig = { included_categories: AUDIO_CATEGORIES, trace_buffer_size_in_kb: CHROME_BUFFER_KB };

/** How a measurement of the usual length is traced by default. */
export const USUAL_TRACE = planTrace(USUAL_CONFIG);

/** How a scenario is traced, with room for a whole run. Undefined if it is not. */
export function traceConfigOf(scenario: Scenario): TraceConfig | undefined {
  const { format, detail } = scenario.trace;
  if (format === 'off') return undefined;
  if (detail === 'peaks') return { included_categories: PEAK_CATEGORIES, format };
  const runS = Math.max(shortestRunMs(scenario) / 1000, scenario.signal.clicks * USUAL_CLICK_S);
  const roomKb = Math.min(Math.ceil((SEGMENT_MS / 1000 + runS) * ROOM_KB_PER_S), LARGEST_BUFFER_KB);
  return { ...USUAL_CONFIG, format, trace_buffer_size_in_kb: Math.max(roomKb, CHROME_BUFFER_KB) };
}

/** Records a measurement's trace, in as many files as its length needs. */
export class Tracer {
  readonly files: string[] = [];
  readonly #tracing: ContentTracing;
  #startedMs: number | undefined;

  constructor(
    browser: Browser,
    private readonly config: TraceConfig | undefined,
    private readonly dir: string,
  ) {
    this.#tracing = contentTracing(browser);
  }

  async start(): Promise<void> {
    if (!this.config) return;
    await this.#tracing.startRecording(this.config);
    this.#startedMs = performance.now();
  }

  /** Call only between runs: ending or starting a trace can add tens of milliseconds to a stream that is open. */
  async rollIfLong(): Promise<void> {
    if (this.#startedMs === undefined || performance.now() - this.#startedMs < SEGMENT_MS) return;
    await this.stop();
    await this.start();
  }

  async stop(): Promise<void> {
    if (this.#startedMs === undefined) return;
    this.#startedMs = undefined;
    const number = this.files.length > 0 ? `-${this.files.length + 1}` : '';
    const file = `trace${number}.${this.config!.format === 'json' ? 'json' : 'pftrace'}.gz`;
    await this.#tracing.stopRecording(path.join(this.dir, file));
    this.files.push(file);
    if (this.#tracing.getCollectionReport().dataLost)
      throw new LatencyError(
        'TRACE_DATA_LOST',
        'Chrome dropped trace events.',
        'Make the runs shorter, or set `trace.detail: peaks`.',
      );
  }
}
