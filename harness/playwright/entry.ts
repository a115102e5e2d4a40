import { existsSync, renameSync } from 'node:fs';
import path from 'node:path';
import type { TestInfo } from '@playwright/test';
import { printable } from '../common/text.js';
import { warning, type Warning } from '../common/warnings.js';
import type { MeasureContext } from '../record/loop/run-loop.js';
import { recordingPath, type ResultsFile } from '../report/results-file.js';
import { baselineFile } from '../judge/verdict/baseline.js';
import type { LatencyResult } from '../judge/verdict/result.js';
import { entryName, placeholder, resultsFileOf } from './test-run.js';

/** One measurement's place in the reports folder, as a worker sees it. */
export class Entry {
  readonly name: string;
  readonly #file: ResultsFile;
  #earlierAttempts: LatencyResult[] | undefined;

  constructor(
    private readonly title: string,
    private readonly info: TestInfo,
  ) {
    this.name = entryName(title, info.config, info.project.name, info.repeatEachIndex);
    this.#file = resultsFileOf(info.config, process.ppid);
    if (info.retry > 0)
      this.#file.update(({ scenarios }) => this.#keepAttempt(scenarios.find(({ name }) => name === this.name)));
    this.#file.put({ ...placeholder(this.name), earlierAttempts: this.#earlierAttempts });
  }

  get recordingDir(): string {
    return path.join(this.#file.dir, recordingPath(this.name));
  }

  prepare(): Required<Pick<MeasureContext, 'dir' | 'baseline' | 'progress' | 'warnings'>> {
    const { config, project } = this.info;
    const crowded = warning(
      'SEVERAL_WORKERS',
      `Up to ${config.workers} workers ran at once. Each has its own rig, but they share the CPU and disturb each other; use --workers=1.`,
    );
    const name = entryName(this.title, config, project.name);
    const formerName = name === this.title ? `${this.title} [${project.name}]` : this.title;
    return {
      dir: this.#file.written.reserve(`${recordingPath(this.name)}/`),
      baseline: {
        file: baselineFile(this.#file.dir, name),
        formerFile: baselineFile(this.#file.dir, formerName),
        update: config.updateSnapshots,
      },
      progress: (text) => console.log(printable(`  ${this.name}: ${text}`)),
      warnings: config.workers > 1 ? [crowded] : [],
    };
  }

  save(result: LatencyResult): LatencyResult {
    // A recording that filled the disk cannot be judged, and deleting it makes room for the results.
    const isCutShort = result.error?.code === 'OUTPUT_UNWRITABLE';
    if (isCutShort) this.#file.update(() => this.#file.written.clear(`${recordingPath(this.name)}/`));
    const saved: LatencyResult = {
      ...result,
      name: this.name,
      recording: result.environment && !isCutShort ? recordingPath(this.name) : null,
      warnings: [...this.#flakyWarnings(result), ...result.warnings.filter(({ code }) => code !== 'FLAKY')],
      earlierAttempts: this.#earlierAttempts,
    };
    this.#file.put(saved);
    return saved;
  }

  /** A retry must not hide the attempt before it, so that one's result stays, and its recording moves aside. */
  #keepAttempt(previous: LatencyResult | undefined): void {
    if (!previous) return;
    const { earlierAttempts = [], ...attempt } = previous;
    const name = `${this.name} (attempt ${earlierAttempts.length + 1})`;
    if (existsSync(this.recordingDir))
      renameSync(this.recordingDir, this.#file.written.reserve(`${recordingPath(name)}/`));
    this.#earlierAttempts = [
      ...earlierAttempts,
      { ...attempt, name, recording: attempt.recording && recordingPath(name) },
    ];
  }

  #flakyWarnings({ status }: LatencyResult): Warning[] {
    if (!this.#earlierAttempts || status !== 'passed') return [];
    const causes = this.#earlierAttempts.map(({ error, recording }, i) => {
      const cause = error ? `${error.code}: ${error.message}` : 'The test failed after it.';
      return `Attempt ${i + 1}${recording ? `, kept in ${recording}` : ''}: ${cause}`;
    });
    return [
      warning(
        'FLAKY',
        `It passed only on attempt ${causes.length + 1}. ${causes.join(' ')} Look at that recording: users may meet the same fault.`,
      ),
    ];
  }
}
