import { readdirSync, readFileSync, rmSync } from 'node:fs';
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
import { LatencyError, toProblem } from '../common/errors.js';
import { displayPath } from '../common/files.js';
import { createScratch, type Scratch } from '../common/scratch.js';
import { withoutUrlSecrets } from '../common/secrets.js';
import { printable } from '../common/text.js';
import { warning } from '../common/warnings.js';
import { ALLURE_CATEGORIES, ALLURE_RESULTS } from '../report/allure-layout.js';
import { writeOverview, writeStepSummary } from '../report/overview.js';
import type { Results, ResultsFile } from '../report/results-file.js';
import { environmentFacts } from '../report/rows.js';
import { printFailures, runText } from '../report/terminal.js';
import { entryName, placeholder, resultsFileOf, SCENARIO_ANNOTATION } from './test-run.js';

/** Set by the checkout's scripts, which run `audio-latency report` next and leave the last lines to it. */
const REPORT_FOLLOWS = 'AUDIO_LATENCY_REPORT_FOLLOWS';

function isScenario({ annotations }: TestCase): boolean {
  return annotations.some(({ type }) => type === SCENARIO_ANNOTATION);
}

function nameOf(test: TestCase, config: FullConfig): string {
  return entryName(test.title, config, test.parent.project()?.name, test.repeatEachIndex);
}

/** An error of the test's own, such as that of `page.goto`, has not been through ours. */
function withPublicErrors(json: string): string {
  return JSON.stringify(JSON.parse(json), (key, value: unknown) =>
    typeof value === 'string' && ['message', 'trace', 'actual', 'expected'].includes(key)
      ? withoutUrlSecrets(value)
      : value,
  );
}

/** Clears the last run's output, writes Allure's results and the overview, and prints the table. */
export default class AudioLatencyReporter implements Reporter {
  /** Private to Playwright. `list` and `merge` measure nothing, so they leave the reports folder alone. */
  readonly #mode: string | undefined;
  /** In all shards together. It stays unknown if the run's set-up fails. */
  #testCount: number | undefined;
  readonly #skipped = new Map<string, string | undefined>();
  /** allure-playwright writes to `staging`, so that we know each file of ours before it reaches the reports folder. */
  #run: { config: FullConfig; file: ResultsFile; allure: AllureReporter; staging: Scratch } | undefined;
  #pending: Promise<void> = Promise.resolve();
  #hasFailed = false;
  #results: Results | undefined;

  constructor(options: { _mode?: string } = {}) {
    this.#mode = options._mode;
  }

  printsToStdio(): boolean {
    return false;
  }

  /** Allure drops the tests that ALLURE_TESTPLAN_PATH does not name. The suite is not yet split into shards. */
  async preprocess(params: Parameters<NonNullable<Reporter['preprocess']>>[0]): Promise<void> {
    const allure = new AllureReporter({});
    allure.onConfigure(params.config);
    await allure.preprocess(params);
    this.#testCount = params.suite.allTests().length;
  }

  onBegin(config: FullConfig, suite: Suite): void {
    if (this.#mode === 'merge')
      console.log("The latency reports were left as they are. `npx audio-latency merge` merges the shards' folders.");
    if (this.#mode === 'list' || this.#mode === 'merge') return;
    if (this.#mode !== 'test') {
      const cause = `Playwright ${config.version} did not tell the reporter whether this run measures, lists or merges (\`_mode\`).`;
      return this.#fail(new LatencyError('PLAYWRIGHT_UNSUPPORTED', cause));
    }
    // A run with no test keeps the last reports. But `merge` needs an empty shard's, and a failed set-up must not leave an old pass.
    if (this.#testCount === 0 || (this.#testCount && !config.shard && suite.allTests().length === 0)) return;
    try {
      const file = resultsFileOf(config, process.pid);
      file.put(
        ...suite
          .allTests()
          .filter(isScenario)
          .map((test) => placeholder(nameOf(test, config))),
      );
      file.update(({ run }) => (run.status = 'running'));
      const staging = createScratch();
      const allure = new AllureReporter({ resultsDir: staging.dir, detail: false, categories: ALLURE_CATEGORIES });
      allure.onConfigure(config);
      allure.onBegin(suite);
      // This process has nothing to do while the first worker starts.
      void import('../report/drawing.js');
      this.#run = { config, file, allure, staging };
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
    // A test that an interruption kept from starting is reported as skipped too, but was expected to pass.
    if (this.#run && isScenario(test) && test.expectedStatus === 'skipped')
      this.#skipped.set(
        nameOf(test, this.#run.config),
        result.annotations.find(({ type }) => type === 'skip')?.description,
      );
    // Playwright's note on a failure shows each field of the page, with what was typed in it.
    const attachments = result.attachments.filter(({ name }) => name !== 'error-context');
    const ended = this.#run?.allure.onTestEnd(test, { ...result, attachments });
    this.#pending = Promise.all([this.#pending, ended])
      .then(() => this.#deliver())
      .catch((error: unknown) => this.#fail(error));
  }

  async onEnd({ status }: FullResult): Promise<{ status: FullResult['status'] } | undefined> {
    await this.#pending;
    if (this.#run) {
      const { file, allure, staging } = this.#run;
      try {
        this.#dropSkipped(file);
        const results = file.finish(this.#hasFailed ? 'failed' : status);
        console.log(`\n${runText(results)}`);
        await allure.onEnd();
        this.#deliver();
        const facts = Object.entries(environmentFacts(results.environment));
        file.written.write(
          `${ALLURE_RESULTS}environment.properties`,
          facts.map(([key, value]) => `${key}=${value}\n`).join(''),
        );
        const overview = await writeOverview(file.dir, results);
        if (!process.env[REPORT_FOLLOWS]) {
          console.log(printable(`Overview: ${displayPath(overview)}`));
          this.#results = results;
        }
        if (!results.run.shard) writeStepSummary(results);
      } catch (error) {
        this.#fail(error);
      }
      await staging.remove();
    }
    return this.#hasFailed ? { status: 'failed' } : undefined;
  }

  /** Every other reporter has had its say by now. */
  onExit(): Promise<void> {
    if (this.#results) printFailures(this.#results);
    return Promise.resolve();
  }

  #dropSkipped(file: ResultsFile): void {
    if (this.#skipped.size === 0) return;
    file.update((results) => {
      results.scenarios = results.scenarios.filter(({ name }) => !this.#skipped.has(name));
      const named = [...this.#skipped].map(([name, why]) => (why ? `${name} (${why})` : name));
      results.warnings.push(warning('SKIPPED', `Skipped, and not measured: ${named.join(', ')}.`));
    });
  }

  #deliver(): void {
    if (!this.#run) return;
    const { file, staging } = this.#run;
    for (const name of readdirSync(staging.dir)) {
      const [source, entry] = [path.join(staging.dir, name), ALLURE_RESULTS + name];
      if (/-(result|globals)\.json$/.test(name))
        file.written.write(entry, withPublicErrors(readFileSync(source, 'utf8')));
      else file.written.copyIn(source, entry);
      rmSync(source);
    }
  }

  /** Playwright would swallow the error, and pass a run that left no report. */
  #fail(error: unknown): void {
    const { code, message } = toProblem(error);
    if (!this.#hasFailed) console.error(printable(`${code}: ${message}`));
    this.#hasFailed = true;
  }
}
