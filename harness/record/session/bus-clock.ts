import { quantile } from 'simple-statistics';
import { lastIndexAtMost } from '../../common/numbers.js';
import { framesToMs, msToFrames } from '../../common/time.js';

/** What arrives within this of a period's first piece is the rest of that period. */
const SAME_PERIOD_MS = 0.5;
/** The periods on each side of a moment that place it. The bus drifts by under 0.1 ms over them. */
const NEAR_PERIODS = 40;
/** A minute's worth. Of what is older, one origin is kept for each stretch of near periods. */
const KEPT_PERIODS = 12_000;
/** The quickest period reaches us in less than this. */
const PIPE_MS = 0.3;

interface Origin {
  originMs: number;
  errorMs: number;
}

/**
 * Places moments of this machine's monotonic time on the bus. A sound card starts a period as it is handed over, so a
 * period's arrival is the time of its first frame. The sound server's clock gains some 0.3 ms a second, so no one
 * origin holds for a whole run.
 */
export class BusClock {
  readonly #periods: { frame: number; timeMs: number }[] = [];
  readonly #older: ({ timeMs: number } & Origin)[] = [];

  /** Whether enough has come after this moment to place it. */
  hasPassed(timeMs: number): boolean {
    return (this.#periods.at(-NEAR_PERIODS)?.timeMs ?? -Infinity) > timeMs;
  }

  /** Call as each piece of the bus arrives, with the frame at which it starts. */
  tick(frame: number, timeMs: number): void {
    if (timeMs - (this.#periods.at(-1)?.timeMs ?? -Infinity) >= SAME_PERIOD_MS) this.#periods.push({ frame, timeMs });
    if (this.#periods.length <= KEPT_PERIODS) return;
    const oldMs = this.#periods[NEAR_PERIODS]!.timeMs;
    this.#older.push({ timeMs: oldMs, ...this.#originAt(oldMs) });
    this.#periods.splice(0, NEAR_PERIODS);
  }

  place(timeMs: number): { frame: number; errorMs: number } {
    const older = this.#older[lastIndexAtMost(this.#older, timeMs, (each) => each.timeMs) + 1];
    const { originMs, errorMs } = older ?? this.#originAt(timeMs);
    return { frame: msToFrames(timeMs - originMs), errorMs };
  }

  #originAt(timeMs: number): Origin {
    const at = lastIndexAtMost(this.#periods, timeMs, (period) => period.timeMs);
    const originsMs = this.#periods
      .slice(Math.max(0, at - NEAR_PERIODS), at + NEAR_PERIODS + 1)
      .map((period) => period.timeMs - framesToMs(period.frame));
    // Not the least: the tail of a period that came apart looks early.
    const originMs = quantile(originsMs, 0.1);
    return { originMs, errorMs: PIPE_MS + quantile(originsMs, 0.3) - originMs };
  }
}
