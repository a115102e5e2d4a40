// This runs in pages too.

/**
 * How far one clock is ahead of another, from exchanges between them. The two ends' own dates would not do: on
 * Windows they can differ by 16 ms.
 */
export class ClockJoin {
  #lowMs = -Infinity;
  #highMs = Infinity;

  /** The other clock said `theirsMs` at some time between these two of ours. */
  add(beforeMs: number, theirsMs: number, afterMs: number): void {
    this.#lowMs = Math.max(this.#lowMs, beforeMs - theirsMs);
    this.#highMs = Math.min(this.#highMs, afterMs - theirsMs);
  }

  /** Ours less theirs. */
  get offsetMs(): number {
    return (this.#lowMs + this.#highMs) / 2;
  }

  /** The most that an offset may be off by. */
  errorOf(offsetMs = this.offsetMs): number {
    if (this.#highMs === Infinity) return Infinity;
    return Math.max(Math.abs(offsetMs - this.#lowMs), Math.abs(this.#highMs - offsetMs));
  }

  /** Asks for their time until it is known to within 0.75 ms, or for `patienceMs`. */
  async settle(now: () => number, theirs: () => Promise<number>, patienceMs: number): Promise<void> {
    const deadlineMs = now() + patienceMs;
    for (let count = 0; this.errorOf() > 0.75 && (count < 3 || now() < deadlineMs); count++)
      this.add(now(), await theirs(), now());
  }
}
