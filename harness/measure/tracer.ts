import path from 'node:path';
import type { Browser } from '@playwright/test';
import { AUDIO_CATEGORIES } from '../analysis/trace-schema.js';
import { LatencyError } from '../common/errors.js';
import type { Scenario } from '../scenario/scenario.js';
import { contentTracing, type ContentTracing } from '../tracing/content-tracing.js';

/** Short enough that Chrome's buffer, and our memory, stay flat in a soak. */
const SEGMENT_MS = 60_000;

/** Records a measurement's trace, in as many files as its length needs. */
export class Tracer {
  readonly files: string[] = [];
  readonly #tracing: ContentTracing;
  #startedMs: number | undefined;

  constructor(
    browser: Browser,
    private readonly format: Scenario['trace']['format'],
    private readonly dir: string,
  ) {
    this.#tracing = contentTracing(browser);
  }

  async start(): Promise<void> {
    if (this.format === 'off') return;
    await this.#tracing.startRecording({ included_categories: AUDIO_CATEGORIES, format: this.format });
    this.#startedMs = performance.now();
  }

  /** Call only while no click is under way. Streams keep their peak detectors from one file to the next. */
  async rollIfLong(): Promise<void> {
    if (this.#startedMs === undefined || performance.now() - this.#startedMs < SEGMENT_MS) return;
    await this.stop();
    await this.start();
  }

  async stop(): Promise<void> {
    if (this.#startedMs === undefined) return;
    this.#startedMs = undefined;
    const number = this.files.length > 0 ? `-${this.files.length + 1}` : '';
    const file = `trace${number}.${this.format === 'json' ? 'json' : 'pftrace'}.gz`;
    await this.#tracing.stopRecording(path.join(this.dir, file));
    this.files.push(file);
    if (this.#tracing.getCollectionReport().dataLost)
      throw new LatencyError('TRACE_DATA_LOST', 'Chrome dropped trace events.');
  }
}
