import path from 'node:path';
import type { FullConfig, TestInfo } from '@playwright/test';
import { type LatencyError, problem, type Problem, toError } from '../common/errors.js';
import { printable } from '../common/text.js';
import type { MeasureContext } from '../measure/measure-scenario.js';
import { recordingPath, reportsDirOf, ResultsFile } from '../report/results-file.js';
import { baselineFile } from '../verdict/baseline.js';
import { type LatencyResult, unmeasuredResult } from '../verdict/result.js';

/** Marks a test that a scenario file declared. */
export const SCENARIO_ANNOTATION = 'scenario file';

export function resultsFileOf({ configFile, shard }: FullConfig, runnerPid: number): ResultsFile {
  return new ResultsFile(reportsDirOf(configFile && path.dirname(configFile)), runnerPid, { shard });
}

/** The name in results.json, where each project and each repeat has an entry of its own. */
export function entryName(name: string, config: FullConfig, project: string | undefined, repeatIndex = 0): string {
  return `${name}${project && config.projects.length > 1 ? ` [${project}]` : ''}${repeatIndex > 0 ? ` (repeat ${repeatIndex + 1})` : ''}`;
}

/** Stands in results.json until the real result replaces it, so that a killed run never reads as a pass. */
export function placeholder(name: string): LatencyResult {
  return unmeasuredResult(name, null, problem('INTERRUPTED', 'The run ended before this measurement did.'));
}

/** A test's error. Allure sorts tests by the code at its start, and a stack of our own code would help nobody. */
export function testError(failure: Problem): LatencyError {
  const error = toError({ ...failure, message: printable(`${failure.code}: ${failure.message}`) });
  error.stack = '';
  return error;
}

/** One measurement's place in the reports folder, as a worker sees it. */
export class Entry {
  readonly name: string;
  readonly #file: ResultsFile;

  constructor(
    private readonly title: string,
    private readonly info: TestInfo,
  ) {
    this.name = entryName(title, info.config, info.project.name, info.repeatEachIndex);
    this.#file = resultsFileOf(info.config, process.ppid);
    this.#file.put(placeholder(this.name));
  }

  get recordingDir(): string {
    return path.join(this.#file.dir, recordingPath(this.name));
  }

  prepare(): Required<Pick<MeasureContext, 'dir' | 'baseline' | 'progress' | 'warnings'>> {
    const { config, project } = this.info;
    // A retry has been here before.
    if (this.info.retry > 0) this.#removeRecording();
    const crowded = {
      code: 'SEVERAL_WORKERS',
      message: `Up to ${config.workers} workers ran at once. Each has its own rig, but they share the CPU and disturb each other; use --workers=1.`,
    };
    return {
      dir: this.#file.ledger.reserve(`${recordingPath(this.name)}/`),
      baseline: {
        file: baselineFile(this.#file.dir, entryName(this.title, config, project.name)),
        update: config.updateSnapshots === 'all' || config.updateSnapshots === 'changed',
      },
      progress: (text) => console.log(printable(`  ${this.name}: ${text}`)),
      warnings: config.workers > 1 ? [crowded] : [],
    };
  }

  save(result: LatencyResult): LatencyResult {
    // Part of a recording cannot be judged, and its room lets this result and the next be written.
    const isCutShort = result.error?.code === 'OUTPUT_UNWRITABLE';
    if (isCutShort) this.#removeRecording();
    const saved = {
      ...result,
      name: this.name,
      recording: result.environment && !isCutShort ? recordingPath(this.name) : null,
    };
    this.#file.put(saved);
    return saved;
  }

  #removeRecording(): void {
    this.#file.update(() => this.#file.ledger.clear(`${recordingPath(this.name)}/`));
  }
}
