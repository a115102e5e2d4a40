import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Browser, CDPSession } from '@playwright/test';
import { firstLine, LatencyError, systemCode } from '../../common/errors.js';
import { Faults } from '../../common/faults.js';
import { unwritable } from '../../common/files.js';
import { within } from '../../common/time.js';
import { startRequestOf, type TracePlan } from './config.js';
import { scrubTrace } from './scrub.js';
import { takeOverStandby } from './standby.js';

const CATEGORIES_TIMEOUT_MS = 10_000;
const ANSWER_TIMEOUT_MS = 120_000;
const READ_BYTES = 1024 * 1024;

/** A trace that has ended, and waits in the browser to be read. */
interface EndedTrace {
  stream: string;
  format: TracePlan['format'];
  dataLost: boolean;
}

/** The protocol's Tracing domain, with errors that say what happened. */
export class TracingProtocol {
  readonly #faults = new Faults();
  #session: Promise<CDPSession> | undefined;

  constructor(private readonly browser: Browser) {
    const died = (): void =>
      this.#faults.report(new LatencyError('BROWSER_DIED', 'The browser closed or crashed, and its trace is gone.'));
    if (browser.isConnected()) browser.on('disconnected', died);
    else died();
  }

  /** Rejects if the browser is gone. */
  checkAlive(): Promise<void> {
    return this.#faults.race(Promise.resolve());
  }

  categories(): Promise<string[]> {
    return this.#call(async (session) => {
      // Just after a launch the list is empty: the browser has not yet registered with its own tracing service.
      for (
        const deadlineMs = performance.now() + CATEGORIES_TIMEOUT_MS;
        performance.now() < deadlineMs;
        await sleep(20)
      ) {
        const { categories } = await session.send('Tracing.getCategories');
        if (categories.length > 0) return categories;
      }
      throw new LatencyError('TRACING_FAILED', 'The browser lists no trace category.');
    });
  }

  async start(plan: TracePlan): Promise<void> {
    await this.#call(async (session) => {
      const standby = await takeOverStandby(this.browser, plan);
      if (!standby) return session.send('Tracing.start', startRequestOf(plan));
      // Only the session that started a trace can end it.
      this.#session = Promise.resolve(standby);
      return session.detach();
    });
  }

  /** The share of the buffer in use, from 0 to 1, at Chrome's next report. */
  bufferUsage(): Promise<number> {
    return this.#call(
      (session) =>
        new Promise((resolve) =>
          session.once('Tracing.bufferUsage', (usage) => resolve(usage.percentFull ?? usage.value ?? NaN)),
        ),
    );
  }

  end(): Promise<EndedTrace> {
    return this.#call(async (session) => {
      const complete = new Promise<EndedTrace>((resolve) => {
        session.once('Tracing.tracingComplete', (event) =>
          resolve({
            stream: event.stream!,
            format: event.traceFormat === 'proto' ? 'protobuf' : 'json',
            dataLost: event.dataLossOccurred,
          }),
        );
      });
      await session.send('Tracing.end');
      return complete;
    });
  }

  async save({ stream, format }: EndedTrace, file: string): Promise<void> {
    try {
      await pipeline(scrubTrace(this.#read(stream), format), createWriteStream(file));
    } catch (error) {
      throw error instanceof LatencyError || !systemCode(error) ? error : unwritable(file, error);
    }
  }

  async *#read(handle: string): AsyncGenerator<Buffer> {
    for (let ended = false; !ended;) {
      const { data, base64Encoded, eof } = await this.#call((session) =>
        session.send('IO.read', { handle, size: READ_BYTES }),
      );
      yield Buffer.from(data, base64Encoded ? 'base64' : 'utf8');
      ended = eof;
    }
    await this.#call((session) => session.send('IO.close', { handle }));
  }

  async #call<T>(request: (session: CDPSession) => Promise<T>): Promise<T> {
    try {
      await this.checkAlive();
      // A page's session would leave out the audio service.
      const answer = (this.#session ??= this.browser.newBrowserCDPSession()).then(request);
      return await within(ANSWER_TIMEOUT_MS, this.#faults.race(answer), () => new Error('the browser did not answer'));
    } catch (error) {
      const cause = await this.#faults.explain(error);
      if (cause instanceof LatencyError) throw cause;
      if (/already been started/.test(firstLine(cause))) {
        throw new LatencyError('TRACING_ALREADY_STARTED', 'Something else is already tracing this browser.');
      }
      throw new LatencyError('TRACING_FAILED', `Tracing failed: ${firstLine(cause)}.`);
    }
  }
}
