/** Work that undoes a set-up, last first. One piece's failure does not keep the rest from running. */
export class CleanUp {
  readonly #pending: (() => unknown)[] = [];
  #hasRun = false;
  #running = Promise.resolve();

  /** A set-up may finish after a failure has already run the clean-up. Its work is then undone at once. */
  add(work: () => unknown): void {
    this.#pending.push(work);
    if (this.#hasRun) void this.run();
  }

  /** A second call waits for the first. */
  run(): Promise<void> {
    return (this.#running = this.#running.then(() => this.#drain()));
  }

  async #drain(): Promise<void> {
    for (let work = this.#pending.pop(); work; work = this.#pending.pop()) {
      await Promise.resolve()
        .then(work)
        .catch(() => undefined);
    }
    this.#hasRun = true;
  }
}
