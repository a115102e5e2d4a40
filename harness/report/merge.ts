import { cpSync, existsSync, readdirSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { LatencyError, problem, type Problem } from '../common/errors.js';
import { displayPath, isFile, shortHash } from '../common/files.js';
import { ALLURE_RESULTS } from './allure-layout.js';
import { Ledger } from './ledger.js';
import { readResults, recordingPath, type Results, RESULTS_FILE, ResultsFile } from './results-file.js';

interface Shard {
  dir: string;
  results: Results;
}

/** Merges shards' folders into `dir`. A missing shard does not stop it, but is named, in the results too. */
export function mergeShards(folders: string[], dir: string): { results: Results; missing?: Problem } {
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
  const missing = whatIsMissing(
    shards,
    folders.filter((folder) => shardFolders(folder).length === 0),
  );

  const warnings = new Map(
    shards.flatMap(({ results }) => results.warnings).map((warning) => [warning.message, warning]),
  );
  const file = new ResultsFile(dir, process.pid, { warnings: [...(missing ? [missing] : []), ...warnings.values()] });
  file.put(...shards.flatMap(({ results }) => results.scenarios));
  for (const shard of shards) copyFiles(shard, file.ledger);
  // The same shards give the same id, so merging twice is one run in the history.
  file.update(({ run }) => {
    run.id = shortHash(shards.map(({ results }) => results.run.id).join());
    run.startedAt = shards.map(({ results }) => results.run.startedAt).sort()[0]!;
  });
  return { results: file.finish(), missing };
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

function whatIsMissing(shards: Shard[], emptyFolders: string[]): Problem | undefined {
  const total = shards[0]!.results.run.shard?.total ?? 0;
  const present = shards.map(({ results }) => results.run.shard?.current);
  const absent = Array.from({ length: total }, (_, i) => i + 1).filter((number) => !present.includes(number));
  const causes = [
    ...absent.map((number) => `Shard ${number}/${total} is missing.`),
    ...emptyFolders.map((folder) => `${displayPath(folder)} has no ${RESULTS_FILE}.`),
  ];
  return causes.length > 0 ? problem('SHARD_MISSING', causes.join(' ')) : undefined;
}

function copyFiles({ dir, results }: Shard, target: Ledger): void {
  for (const entry of new Ledger(dir).entries(ALLURE_RESULTS)) {
    if (isFile(path.join(dir, entry))) target.copyIn(path.join(dir, entry), entry);
  }
  for (const { name, recording } of results.scenarios) {
    // The path comes from a file, so it counts only if it is the one that we would have chosen.
    if (recording === recordingPath(name) && existsSync(path.join(dir, recording))) {
      cpSync(path.join(dir, recording), target.reserve(`${recording}/`), { recursive: true });
    }
  }
}
