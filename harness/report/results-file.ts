import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import lockfile from 'proper-lockfile';
import { LatencyError, systemCode } from '../common/errors.js';
import { displayPath, replaceJson, unwritable } from '../common/files.js';
import type { Warning } from '../common/warnings.js';
import type { Environment } from '../recording/format.js';
import { readStored, safeFileName } from '../recording/stored.js';
import { type LatencyResult, restoredResult, storedResult } from '../judge/verdict/result.js';
import { moveAside, WrittenFiles } from './written-files.js';

export const RESULTS_FILE = 'results.json';
const LOCK_PATIENCE_MS = 12_000;

export interface Run {
  id: string;
  startedAt: string;
  shard?: { current: number; total: number };
  /** The process that is writing these results, until it has finished. */
  runner?: string;
  /** How Playwright's run ended, which only our reporter learns. */
  status?: 'running' | 'passed' | 'failed' | 'timedout' | 'interrupted';
}

export interface Results {
  formatVersion: 1;
  run: Run;
  /** Of the first scenario that started a browser. Each scenario also has its own. */
  environment: Partial<Environment>;
  /** About the run as a whole. */
  warnings: Warning[];
  scenarios: LatencyResult[];
}

/** AUDIO_LATENCY_REPORTS, or `reports` in the project's folder. */
export function reportsDirOf(projectDir = '.'): string {
  return path.resolve(process.env.AUDIO_LATENCY_REPORTS || path.join(projectDir, 'reports'));
}

/** Where in a reports folder a scenario's recording goes. */
export function recordingPath(name: string): string {
  return `recordings/${safeFileName(name)}`;
}

export function readResults(dir: string): Results {
  const results = readStored<Results>(
    path.join(dir, RESULTS_FILE),
    'RESULTS_INVALID',
    ({ run, scenarios, warnings }) =>
      typeof run?.id === 'string' &&
      Array.isArray(warnings) &&
      Array.isArray(scenarios) &&
      scenarios.every(
        (each) => typeof each?.name === 'string' && [each.runs, each.checks, each.warnings].every(Array.isArray),
      ),
  );
  return { ...results, scenarios: results.scenarios.map(restoredResult) };
}

/** Names a live process, with its start time where there is one to read, since ids are used again. */
function runnerName(pid: number): string | undefined {
  try {
    if (process.platform !== 'linux') return process.kill(pid, 0) && String(pid);
    const [state, ...fields] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1)!.split(' ');
    return state === 'Z' ? undefined : `${pid}@${fields[18]}`;
  } catch {
    return undefined;
  }
}

/** The results.json of one run. Its runner and workers each open it, so results are kept whatever the reporters. */
export class ResultsFile {
  readonly written: WrittenFiles;
  readonly #runner: string | undefined;

  constructor(
    readonly dir: string,
    runnerPid: number,
    private readonly about: { shard?: Run['shard'] | null; warnings?: Warning[] } = {},
  ) {
    this.written = new WrittenFiles(dir);
    this.#runner = runnerName(runnerPid);
  }

  /** Changes the file. The first change of a run clears what the last run left. */
  update(change: (results: Results) => void): Results {
    const release = this.#lock();
    try {
      const results = this.#current() ?? this.#start();
      change(results);
      results.environment = results.scenarios.find(({ environment }) => environment)?.environment ?? {};
      replaceJson(path.join(this.dir, RESULTS_FILE), { ...results, scenarios: results.scenarios.map(storedResult) });
      return results;
    } finally {
      release();
    }
  }

  /** Adds results, or replaces those of the same name. */
  put(...entries: LatencyResult[]): void {
    this.update(({ scenarios }) => {
      for (const entry of entries) {
        const index = scenarios.findIndex(({ name }) => name === entry.name);
        scenarios[index < 0 ? scenarios.length : index] = entry;
      }
    });
  }

  finish(status?: Run['status']): Results {
    return this.update(({ run }) => Object.assign(run, { runner: undefined, status }));
  }

  #current(): Results | undefined {
    const file = path.join(this.dir, RESULTS_FILE);
    if (!existsSync(file)) return undefined;
    let results: Results;
    try {
      results = readResults(this.dir);
    } catch {
      moveAside(file);
      return undefined;
    }
    const { runner } = results.run;
    if (runner !== undefined && runner === this.#runner) return results;
    if (runner !== undefined && runner === runnerName(parseInt(runner))) {
      throw new LatencyError(
        'REPORTS_IN_USE',
        `Another run (process ${parseInt(runner)}) is writing to ${displayPath(this.dir)}.`,
      );
    }
    return undefined;
  }

  #start(): Results {
    this.written.clear();
    const { shard, warnings = [] } = this.about;
    const run = {
      id: randomUUID(),
      startedAt: new Date().toISOString(),
      shard: shard ?? undefined,
      runner: this.#runner,
    };
    return { formatVersion: 1, run, environment: {}, warnings, scenarios: [] };
  }

  /** Synchronous, so that a matcher can record its verdict. The lock is held for one write. */
  #lock(): () => void {
    for (const deadlineMs = performance.now() + LOCK_PATIENCE_MS; ;) {
      try {
        mkdirSync(this.dir, { recursive: true });
        return lockfile.lockSync(path.join(this.dir, RESULTS_FILE), { realpath: false });
      } catch (error) {
        if (systemCode(error) !== 'ELOCKED' || performance.now() > deadlineMs) throw unwritable(this.dir, error);
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      }
    }
  }
}
