import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { replaceFile } from '../common/files.js';
import type { FigureName } from '../scenario/figures.js';
import { type LatencyResult, valuesOf } from '../judge/verdict/result.js';
import type { Results } from './results-file.js';

const HISTORY_FILE = 'history.jsonl';
export const HISTORY_RUNS = 100;

/** One line of the history: each figure of a run, as one number. */
export interface HistoryPoint {
  formatVersion: 1;
  id: string;
  startedAt: string;
  scenarios: ({ name: string; status: string; rig?: 'page' } & Partial<Record<FigureName, number | null>>)[];
}

/** Its figures are lower, so it has a trend of its own. Lines with no rig are PulseAudio's. */
export function otherRigOf({ environment }: LatencyResult): 'page' | undefined {
  return environment?.rig.kind === 'page' ? 'page' : undefined;
}

export function readLines(file: string): string[] {
  return existsSync(file)
    ? readFileSync(file, 'utf8')
        .split(/\r?\n/)
        .filter((line) => /\S/.test(line))
    : [];
}

export function parseLine<T>(line: string): Partial<T> {
  try {
    return (JSON.parse(line.replace(/^\uFEFF/, '')) as Partial<T> | null) ?? {};
  } catch {
    return {};
  }
}

/** Adds the run, once however often it is reported, and gives the history. Lines that we cannot read stay in the file. */
export function extendHistory(dir: string, { run, scenarios }: Results): HistoryPoint[] {
  const file = path.join(dir, HISTORY_FILE);
  const point: HistoryPoint = {
    formatVersion: 1,
    id: run.id,
    startedAt: run.startedAt,
    scenarios: scenarios.map((result) => ({
      name: result.name,
      status: result.status,
      rig: otherRigOf(result),
      ...valuesOf(result),
    })),
  };
  const lines = readLines(file).filter((line) => parseLine<HistoryPoint>(line).id !== run.id);
  if (scenarios.length > 0) lines.push(JSON.stringify(point));
  // A shard is only part of a run. Merging adds the whole.
  if (!run.shard && scenarios.length > 0) replaceFile(file, `${lines.join('\n')}\n`);
  return lines
    .slice(-HISTORY_RUNS)
    .map((line) => parseLine<HistoryPoint>(line))
    .filter((each): each is HistoryPoint => each.formatVersion === 1 && Array.isArray(each.scenarios));
}
