import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { LatencyError, type Problem, problem, toProblem } from '../common/errors.js';
import { displayPath, isFile, readBounded } from '../common/files.js';
import { LIMITS } from '../common/limits.js';
import { decodeText } from '../common/text.js';
import { isRecord } from './coerce.js';
import { DOCUMENT_EXTENSION, readDocument } from './document.js';
import { type LoadedScenario, loadScenarios, nameFromFile } from './load.js';
import { tagsOf } from './resolve.js';

/** A scenario file, loaded or with the reason why not. Names are unique within a discovery. */
export type Discovered = { file: string; name: string } & (LoadedScenario | { error: Problem; tags?: string[] });

export function discoverScenarios(location: string): Discovered[] {
  if (!existsSync(location)) throw new LatencyError('NO_SCENARIOS', `${displayPath(location)} does not exist.`);
  const files = isFile(location) ? [location] : scenarioFiles(location, new Set(), true);
  if (files.length === 0) throw new LatencyError('NO_SCENARIOS', `There is no scenario in ${displayPath(location)}.`);

  const found = files.flatMap(tryLoad);
  return found.map((entry) => {
    const twins = found.filter(({ name }) => name === entry.name);
    if (twins.length === 1) return entry;
    const clash = problem(
      'SCENARIO_INVALID',
      `Duplicate name: ${twins.map(({ file }) => displayPath(file)).join(' and ')} have the same name, "${entry.name}".`,
      'Give each its own `name`: results, baselines and history are kept by name.',
    );
    const name = `${entry.name} (${path.relative(location, entry.file)})`;
    return 'error' in entry ? { ...entry, name } : { file: entry.file, name, tags: entry.scenario.tags, error: clash };
  });
}

function tryLoad(file: string): Discovered[] {
  try {
    return loadScenarios(file).map((loaded) => ({ file, name: loaded.scenario.name, ...loaded }));
  } catch (error) {
    return [{ file, name: nameFromFile(file), ...declaredIn(file), error: toProblem(error) }];
  }
}

/** An invalid file keeps its name and tags if it can: so its place in the history, and `--grep` does not hide it. */
function declaredIn(file: string): { name?: string; tags?: string[] } {
  try {
    const { value } = readDocument(file, 'SCENARIO_INVALID');
    if (!isRecord(value)) return {};
    const name = typeof value.name === 'string' && value.name.trim().slice(0, 200);
    return {
      ...(name && { name }),
      tags: tagsOf([value.pipeline, value.tags].flat().filter((tag) => typeof tag === 'string')),
    };
  } catch {
    return {};
  }
}

function scenarioFiles(dir: string, visited: Set<string>, isRoot: boolean, inApp = false): string[] {
  if (visited.has(realpathSync(dir))) return [];
  visited.add(realpathSync(dir));
  const names = readdirSync(dir)
    .filter((name) => !/^[._]|^~\$|^node_modules$|\.schema\.json$/i.test(name))
    .sort();
  // A folder with a page holds an app, whose own JSON and YAML files are not ours to judge.
  const holdsApp = inApp || (!isRoot && names.some((name) => /\.html?$/i.test(name)));
  return names.flatMap((name) => {
    const entry = path.join(dir, name);
    if (statSync(entry, { throwIfNoEntry: false })?.isDirectory())
      return scenarioFiles(entry, visited, false, holdsApp);
    return DOCUMENT_EXTENSION.test(name) && (!holdsApp || looksLikeScenario(entry)) ? [entry] : [];
  });
}

function looksLikeScenario(file: string): boolean {
  try {
    // A scenario in an encoding that we do not read must be refused by name, and not passed over.
    const text = decodeText(readBounded(file, LIMITS.documentBytes)).replaceAll('\0', '');
    return /\b(pipeline|budget)["']?\s*:|^\uFFFD*extends\s*:/im.test(text);
  } catch {
    return false;
  }
}
