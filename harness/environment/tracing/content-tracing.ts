import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Browser } from '@playwright/test';
import { firstLine, LatencyError } from '../../common/errors.js';
import { oncePerObject } from '../../common/memoized.js';
import { type CollectionReport, Collector, type Job, type Watch } from './collector.js';
import { invalidOptions, planTrace, TRACE_FLAGS, type TraceConfig } from './config.js';
import { TracingProtocol } from './protocol.js';
import { deliver, joinSegments } from './segments.js';

const WATCH_SEGMENT_MS = 500;
const MONITORING_SEGMENT_MS = 2000;

/** Electron's content-tracing module for one Chromium browser. docs/api.md describes each call. */
export class ContentTracing {
  readonly DEFAULT_OPTIONS = TRACE_FLAGS.DEFAULT_OPTIONS;
  readonly ENABLE_SYSTRACE = TRACE_FLAGS.ENABLE_SYSTRACE;
  readonly ENABLE_SAMPLING = TRACE_FLAGS.ENABLE_SAMPLING;
  readonly RECORD_CONTINUOUSLY = TRACE_FLAGS.RECORD_CONTINUOUSLY;

  readonly #protocol: TracingProtocol;
  readonly #collector: Collector;
  #queue: Promise<unknown> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;
  /** A failure between calls, which the next call reports. */
  #missedFailure: Error | undefined;
  /** A recording whose path could not be written. */
  #rescued: string | undefined;

  constructor(browser: Browser) {
    this.#protocol = new TracingProtocol(browser);
    this.#collector = new Collector(this.#protocol);
    browser.on('disconnected', () => {
      this.#missedFailure = undefined;
      this.#inTurn(() => this.#collector.clear()).catch(() => undefined);
    });
  }

  getCategories(): Promise<string[]> {
    return this.#protocol.categories();
  }

  startRecording(categoryFilter?: string | TraceConfig, traceOptions?: string | number): Promise<void> {
    return this.#start('recording', categoryFilter, traceOptions);
  }

  /** Resolves with the file: `resultFilePath`, or a temporary one. A name that ends in .gz is gzipped. */
  stopRecording(resultFilePath = ''): Promise<string> {
    return this.#inTurn(async () => {
      const rescued = this.#rescued;
      if (rescued) {
        if (resultFilePath) await this.#deliver(rescued, resultFilePath, rescued);
        if (resultFilePath) rmSync(path.dirname(rescued), { recursive: true });
        this.#rescued = undefined;
        return resultFilePath || rescued;
      }
      const job = await this.#running('recording');
      await this.#collector.roll(undefined, this.#collector.watch);
      try {
        return await this.#write(job, resultFilePath);
      } finally {
        discard(job);
      }
    });
  }

  startMonitoring(categoryFilter?: string | TraceConfig, traceOptions?: string | number): Promise<void> {
    return this.#start('monitoring', categoryFilter, traceOptions);
  }

  /** Writes the latest 32 MiB of events. Monitoring goes on. */
  captureMonitoringSnapshot(resultFilePath = ''): Promise<string> {
    return this.#inTurn(async () => {
      const job = await this.#running('monitoring');
      await this.#collector.roll(job, this.#collector.watch);
      return this.#write(job, resultFilePath);
    });
  }

  stopMonitoring(): Promise<void> {
    return this.#inTurn(async () => {
      const job = await this.#running('monitoring');
      await this.#collector.roll(undefined, this.#collector.watch);
      discard(job);
    });
  }

  /** How full Chrome's buffer is, from 0 to 1, under both of Electron's names. */
  getTraceBufferUsage(): Promise<{ value: number; percentage: number }> {
    return this.#inTurn(async () => {
      await this.#running();
      const share = await this.#protocol.bufferUsage();
      return { value: share, percentage: share };
    });
  }

  /** Calls back for each such event, in place of any earlier watch. It works alone, or beside a recording or monitoring. */
  setWatchEvent(category: string, name: string, callback: Watch['callback']): Promise<void> {
    return this.#inTurn(async () => {
      if (!category || !name || typeof callback !== 'function') {
        throw invalidOptions('setWatchEvent needs a category, an event name and a function.');
      }
      refuseProtobufSegments(this.#collector.job);
      await this.#collector.roll(this.#collector.job, { category, name, callback });
    });
  }

  cancelWatchEvent(): Promise<void> {
    return this.#inTurn(async () => {
      await this.#protocol.checkAlive();
      if (!this.#collector.watch) throw new LatencyError('TRACING_NOT_STARTED', 'No event is being watched.');
      await this.#collector.roll(this.#collector.job, undefined);
    });
  }

  getCollectionReport(): CollectionReport {
    return structuredClone(this.#collector.report);
  }

  #start(kind: Job['kind'], filter?: string | TraceConfig, options?: string | number): Promise<void> {
    return this.#inTurn(async () => {
      await this.#protocol.checkAlive();
      const { job: running, watch } = this.#collector;
      if (running) throw new LatencyError('TRACING_ALREADY_STARTED', `The browser is already ${running.kind}.`);
      const job: Job = { kind, plan: planTrace(filter, options), segments: [] };
      if (watch ?? kind === 'monitoring') refuseProtobufSegments(job);
      this.#rescued = undefined;
      await this.#collector.roll(job, watch);
    });
  }

  async #running(kind?: Job['kind']): Promise<Job> {
    await this.#protocol.checkAlive();
    const { job, isRunning } = this.#collector;
    if (kind ? job?.kind === kind : isRunning) return job!;
    throw new LatencyError(
      'TRACING_NOT_STARTED',
      `No ${kind ?? 'trace'} is in progress: it was not started, or has stopped.`,
    );
  }

  async #write({ kind, plan, segments }: Job, resultFilePath: string): Promise<string> {
    const joined = segments.length > 1 || plan.stripsArguments ? this.#collector.newFile() : undefined;
    const source = joined ?? segments[0]!.file;
    const toTemporary = async (): Promise<string> => {
      const dir = mkdtempSync(path.join(os.tmpdir(), 'content-tracing-'));
      const file = path.join(dir, plan.format === 'json' ? 'trace.json' : 'trace.pftrace');
      await deliver(source, file);
      return file;
    };
    try {
      if (joined) await joinSegments(segments, joined, plan.stripsArguments);
      if (!resultFilePath) return await toTemporary();
      // A snapshot can simply be taken again; a stopped recording cannot.
      await this.#deliver(source, resultFilePath, kind === 'recording' ? toTemporary : undefined);
      return resultFilePath;
    } finally {
      if (joined) rmSync(joined, { force: true });
    }
  }

  async #deliver(source: string, target: string, rescue?: string | (() => Promise<string>)): Promise<void> {
    try {
      await deliver(source, target);
    } catch (error) {
      const cause = `Could not write the trace to ${target}: ${firstLine(error)}.`;
      if (!rescue) throw new LatencyError('OUTPUT_UNWRITABLE', cause);
      this.#rescued = typeof rescue === 'string' ? rescue : await rescue();
      throw new LatencyError(
        'OUTPUT_UNWRITABLE',
        cause,
        `Call stopRecording again with another path, or take it from ${this.#rescued}`,
      );
    }
  }

  /** Runs one operation at a time, and keeps segments rolling between them. */
  #inTurn<T>(operation: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(async () => {
      const missed = this.#missedFailure;
      this.#missedFailure = undefined;
      if (missed) throw missed;
      try {
        return await operation();
      } finally {
        await this.#scheduleRoll();
      }
    });
    this.#queue = result.catch(() => undefined);
    return result;
  }

  async #scheduleRoll(): Promise<void> {
    const collector = this.#collector;
    const rolls = collector.watch !== undefined || collector.job?.kind === 'monitoring';
    if (!rolls) {
      clearTimeout(this.#timer);
      this.#timer = undefined;
      if (!collector.isRunning) await collector.clear();
      return;
    }
    const roll = async (): Promise<void> => {
      this.#timer = undefined;
      if (!collector.watch && collector.job?.kind !== 'monitoring') return;
      await collector.roll(collector.job, collector.watch).catch((error: Error) => {
        if (!(error instanceof LatencyError && error.code === 'BROWSER_DIED')) this.#missedFailure = error;
      });
    };
    this.#timer ??= setTimeout(
      () => void this.#inTurn(roll).catch((error: Error) => (this.#missedFailure = error)),
      collector.watch ? WATCH_SEGMENT_MS : MONITORING_SEGMENT_MS,
    );
  }
}

function discard({ segments }: Job): void {
  for (const { file } of segments) rmSync(file, { force: true });
}

function refuseProtobufSegments(job: Job | undefined): void {
  if (job?.plan.format !== 'protobuf') return;
  throw invalidOptions('Monitoring and watching join segments, which only JSON allows.', 'Leave `format` out.');
}

const instanceFor = oncePerObject((browser: Browser) => new ContentTracing(browser));

/** The tracing API of `browser`: always the same object, since a browser holds one trace at a time. */
export const contentTracing = Object.assign(instanceFor, TRACE_FLAGS);
