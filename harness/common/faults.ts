import { setTimeout as sleep } from 'node:timers/promises';
import type { LatencyError } from './errors.js';

/** Failures of the harness's own parts, such as a browser that dies. One stops every wait at once. The app's faults are in app-faults.ts. */
export class Faults {
  #first: LatencyError | undefined;
  readonly #waiters = new Set<(error: LatencyError) => void>();

  /** Only the first fault counts: the later ones are its consequences. */
  report(error: LatencyError): void {
    this.#first ??= error;
    for (const reject of this.#waiters) reject(this.#first);
  }

  /** A child for one measurement in a shared browser. It gets this one's failures, and passes none back. */
  branch(): Faults {
    const branch = new Faults();
    if (this.#first) branch.report(this.#first);
    this.#waiters.add((error) => branch.report(error));
    return branch;
  }

  /** Settles as `work` does, unless there is a fault first. */
  race<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#first) reject(this.#first);
      this.#waiters.add(reject);
      void work.then(resolve, reject).finally(() => this.#waiters.delete(reject));
    });
  }

  /** The fault behind `error`, if any. A call can fail a moment before the death that caused it is announced. */
  async explain(error: unknown): Promise<unknown> {
    if (!this.#first) await sleep(250);
    return this.#first ?? error;
  }
}
