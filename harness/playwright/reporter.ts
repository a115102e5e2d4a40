import { readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import type {
  FullConfig,
  FullResult,
  Reporter,
  Suite,
  TestCase,
  TestResult,
  TestStep,
} from '@playwright/test/reporter';
import { AllureReporter } from 'allure-playwright';
import { toProblem } from '../common/errors.js';
import { displayPath } from '../common/files.js';
import { createScratch, type Scratch } from '../common/scratch.js';
import { printable } from '../common/text.js';
import { ALLURE_CATEGORIES, ALLURE_RESULTS } from '../report/allure-layout.js';
import { writeOverview, writeStepSummary } from '../report/overview.js';
import type { ResultsFile } from '../report/results-file.js';
import { environmentFacts } from '../report/rows.js';
import { runText } from '../report/terminal.js';
import { entryName, placeholder, resultsFileOf, SCENARIO_ANNOTATION } from './test-run.js';

/** Clears the last run's output, writes Allure's results and the overview, and prints the table. */
export default class AudioLatencyReporter implements Reporter {
  readonly #isListing: boolean;
  /** allure-playwright writes to `staging`, so that we know each file of ours before it reaches the reports folder. */
  #run: { file: ResultsFile; allure: AllureReporter; staging: Scratch } | undefined;
  #pending: Promise<void> = Promise.resolve();
  #hasFailed = false;

  constructor(options: { _mode?: string } = {}) {
    this.#isListing = options._mode === 'list';
  }

  printsToStdio(): boolean {
    return false;
  }

  onBegin(config: FullConfig, suite: Suite): void {
    if (this.#isListing) return;
    try {
      const file = resultsFileOf(config, process.pid);
      const scenarios = suite
        .allTests()
        .filter(({ annotations }) => annotations.some(({ type }) => type === SCENARIO_ANNOTATION));
      file.put(
        ...scenarios.map((test) =>
          placeholder(entryName(test.title, config, test.parent.project()?.name, test.repeatEachIndex)),
        ),
      );
      const staging = createScratch();
      const allure = new AllureReporter({ resultsDir: staging.dir, detail: false, categories: ALLURE_CATEGORIES });
      allure.onConfigure(config);
      allure.onBegin(suite);
      this.#run = { file, allure, staging };
    } catch (error) {
      this.#fail(error);
    }
  }

  onTestBegin(test: TestCase, result: TestResult): void {
    this.#run?.allure.onTestBegin(test, result);
  }

  onStepBegin(test: TestCase, result: TestResult, step: TestStep): void {
    this.#run?.allure.onStepBegin(test, result, step);
  }

  onStepEnd(test: TestCase, result: TestResult, step: TestStep): void {
    this.#run?.allure.onStepEnd(test, result, step);
  }

  onTestEnd(test: TestCase, result: TestResult): void {
    const ended = this.#run?.allure.onTestEnd(test, result);
    this.#pending = Promise.all([this.#pending, ended])
      .then(() => this.#deliver())
      .catch((error: unknown) => this.#fail(error));
  }

  async onEnd(): Promise<{ status: FullResult['status'] } | undefined> {
    await this.#pending;
    if (this.#run) {
      const { file, allure, staging } = this.#run;
      try {
        const results = file.finish();
        console.log(`\n${runText(results)}`);
        await allure.onEnd();
        this.#deliver();
        const facts = Object.entries(environmentFacts(results.environment));
        file.ledger.write(
          `${ALLURE_RESULTS}environment.properties`,
          facts.map(([key, value]) => `${key}=${value}\n`).join(''),
        );
        console.log(printable(`Overview: ${displayPath(await writeOverview(file.dir, results))}`));
        if (!results.run.shard) writeStepSummary(results);
      } catch (error) {
        this.#fail(error);
      }
      await staging.remove();
    }
    return this.#hasFailed ? { status: 'failed' } : undefined;
  }

  #deliver(): void {
    if (!this.#run) return;
    const { file, staging } = this.#run;
    for (const name of readdirSync(staging.dir)) {
      file.ledger.copyIn(path.join(staging.dir, name), ALLURE_RESULTS + name);
      rmSync(path.join(staging.dir, name));
    }
  }

  /** Playwright would swallow the error, and pass a run that left no report. */
  #fail(error: unknown): void {
    const { code, message } = toProblem(error);
    if (!this.#hasFailed) console.error(printable(`${code}: ${message}`));
    this.#hasFailed = true;
  }
}
