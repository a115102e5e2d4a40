/** Ends the output with one line that a CI log can be searched for. */
export default class CountReporter {
  #counts = { passed: 0, failed: 0, skipped: 0 };

  onTestEnd(_test, { status }) {
    this.#counts[status in this.#counts ? status : 'failed']++;
  }

  async onExit() {
    console.log(
      Object.entries(this.#counts)
        .map(([status, count]) => `${count} ${status}`)
        .join(', '),
    );
  }
}
