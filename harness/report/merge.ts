import { cpSync, existsSync, readdirSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { LatencyError, problem, type Problem } from '../common/errors.js';
import { displayPath, isFile } from '../common/files.js';
import { present } from '../common/numbers.js';
import type { Warning } from '../common/warnings.js';
import { shortHash } from '../recording/stored.js';
import { ALLURE_RESULTS } from './allure-layout.js';
import { readResults, recordingPath, type Results, RESULTS_FILE, ResultsFile } from './results-file.js';
import { WrittenFiles } from './written-files.js';

type ShardFault = Problem & Warning;

interface Shard {
  dir: string;
  results: Results;
}

/** Merges shards' folders into `dir`. A shard that is missing or failed does not stop it, but is named, in the results too. */
export function mergeShards(folders: string[], dir: string): { results: Results; faults: ShardFault[] } {
  const found = [...new Set(folders.flatMap(shardFolders).map((folder) => realpathSync(folder)))];
  if (found.length === 0)
    throw new LatencyError('RESULTS_INVALID', `There is no ${RESULTS_FILE} in ${folders.join(', ')}.`);
  if (existsSync(dir) && found.includes(realpathSync(dir))) {
    throw new LatencyError(
      'RESULTS_INVALID',
      `${displayPath(dir)} is both a shard and the output.`,
      'Give another --output.',
    );
  }
  const shards = found.map((folder) => ({ dir: folder, results: readResults(folder) }));
  shards.sort((a, b) => (a.results.run.shard?.current ?? 0) - (b.results.run.shard?.current ?? 0));
  refuseOverlap(shards);
  const faults = present([
    whatIsMissing(
      shards,
      folders.filter((folder) => shardFolders(folder).length === 0),
    ),
    whatFailed(shards),
  ]);

  const warnings = new Map(
    shards.flatMap(({ results }) => results.warnings).map((warning) => [warning.message, warning]),
  );
  const file = new ResultsFile(dir, process.pid, { warnings: [...faults, ...warnings.values()] });
  file.put(...shards.flatMap(({ results }) => results.scenarios));
  for (const shard of shards) copyFiles(shard, file.written);
  // The same shards give the same id, so merging twice is one run in the history.
  file.update(({ run }) => {
    run.id = shortHash(shards.map(({ results }) => results.run.id).join());
    run.startedAt = shards.map(({ results }) => results.run.startedAt).sort()[0]!;
  });
  return { results: file.finish(faults.length > 0 ? 'failed' : undefined), faults };
}

/** The folder itself, or those in it: CI downloads all artifacts into one. */
function shardFolders(folder: string): string[] {
  const holdsResults = (dir: string): boolean => isFile(path.join(dir, RESULTS_FILE));
  if (holdsResults(folder)) return [folder];
  return existsSync(folder) && !isFile(folder)
    ? readdirSync(folder)
        .map((name) => path.join(folder, name))
        .filter(holdsResults)
    : [];
}

function refuseOverlap(shards: Shard[]): void {
  const owners = new Map<string, string>();
  for (const { dir, results } of shards) {
    const { shard } = results.run;
    const refuse = (cause: string): LatencyError =>
      new LatencyError('RESULTS_INVALID', `${cause}.`, 'Merge the folders of one run, each once.');
    if (shard?.total !== shards[0]!.results.run.shard?.total) {
      throw refuse(
        `${displayPath(dir)} and ${displayPath(shards[0]!.dir)} come from runs with different numbers of shards`,
      );
    }
    for (const what of [
      ...(shard ? [`shard ${shard.current}/${shard.total}`] : []),
      ...results.scenarios.map(({ name }) => `the scenario "${name}"`),
    ]) {
      if (owners.has(what)) throw refuse(`Both ${displayPath(owners.get(what)!)} and ${displayPath(dir)} hold ${what}`);
      owners.set(what, dir);
    }
  }
}

function whatIsMissing(shards: Shard[], emptyFolders: string[]): ShardFault | undefined {
  const total = shards[0]!.results.run.shard?.total ?? 0;
  const present = shards.map(({ results }) => results.run.shard?.current);
  const absent = Array.from({ length: total }, (_, i) => i + 1).filter((number) => !present.includes(number));
  const causes = [
    ...absent.map((number) => `Shard ${number}/${total} is missing.`),
    ...emptyFolders.map((folder) => `${displayPath(folder)} has no ${RESULTS_FILE}.`),
  ];
  return faultOf('SHARD_MISSING', causes);
}

/** A run can fail outside its scenarios: in its set-up, in a spec that does not load, or in another test. */
function whatFailed(shards: Shard[]): ShardFault | undefined {
  const causes = shards.flatMap(({ dir, results: { run, scenarios } }) => {
    const name = run.shard ? `Shard ${run.shard.current}/${run.shard.total}` : `The run in ${displayPath(dir)}`;
    if (run.status === 'passed' || scenarios.some(({ status }) => status !== 'passed')) return [];
    if (scenarios.length === 0) return `${name} failed, and measured nothing.`;
    return run.status ? `${name} ${run.status === 'running' ? 'never ended' : 'failed outside its scenarios'}.` : [];
  });
  return faultOf('SHARD_FAILED', causes);
}

function faultOf(code: ShardFault['code'], causes: string[]): ShardFault | undefined {
  return causes.length > 0 ? { code, message: problem(code, causes.join(' ')).message } : undefined;
}

function copyFiles({ dir, results }: Shard, target: WrittenFiles): void {
  for (const entry of new WrittenFiles(dir).entries(ALLURE_RESULTS)) {
    if (isFile(path.join(dir, entry))) target.copyIn(path.join(dir, entry), entry);
  }
  for (const { name, recording } of results.scenarios.flatMap((result) => [
    result,
    ...(result.earlierAttempts ?? []),
  ])) {
    // The path comes from a file, so it counts only if it is the one that we would have chosen.
    if (recording === recordingPath(name) && existsSync(path.join(dir, recording))) {
      cpSync(path.join(dir, recording), target.reserve(`${recording}/`), { recursive: true });
    }
  }
}
