import { BUSY_STOLEN_PERCENT } from '../../judge/readings/excuses.js';
import { present } from '../../common/numbers.js';
import { plural } from '../../common/text.js';
import { warning, type Warning } from '../../common/warnings.js';

interface Attempt {
  stolenPercent: number;
  lengthMs: number;
  medianMs: number | null;
}

/**
 * Sets aside the runs that a virtual machine's host disturbed, for as long as the scenario allows.
 * It never goes by what a run read, nor by our own load, which the pipeline may have caused: that could hide a regression.
 */
export class Retakes {
  readonly #setAside: Attempt[] = [];
  #leftMs: number;

  constructor(allowedS: number) {
    this.#leftMs = allowedS * 1000;
  }

  /** Whether this run must be taken again. */
  setsAside(attempt: Attempt): boolean {
    if (attempt.stolenPercent < BUSY_STOLEN_PERCENT || attempt.lengthMs > this.#leftMs) return false;
    this.#leftMs -= attempt.lengthMs;
    this.#setAside.push(attempt);
    return true;
  }

  get warnings(): Warning[] {
    if (this.#setAside.length === 0) return [];
    const worstPercent = Math.max(...this.#setAside.map(({ stolenPercent }) => stolenPercent));
    const mediansMs = present(this.#setAside.map(({ medianMs }) => medianMs));
    const read = mediansMs.length > 0 ? ` The slowest read ${Math.max(...mediansMs).toFixed(1)} ms.` : '';
    const message = `The figures leave out ${plural(this.#setAside.length, 'run')} in which the machine's host took up to ${worstPercent}% of the time. Each was taken again, so there is nothing to do.${read}`;
    return [warning('RUNS_RETAKEN', message)];
  }
}
