import { readdirSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { isFile, PACKAGE_ROOT } from '../common/files.js';
import type { Complaint } from './coerce.js';
import type { Document } from './document.js';
import { mapBySchema, type SchemaNode } from './fields.js';
import { BUILTIN_NOISES, isBuiltinNoise } from './room-schema.js';
import { ANY_SOUND, isWebUrl } from './scenario.js';
import { type ScenarioInput, scenarioSchema } from './schema.js';
import { refuseIfAny } from './validate.js';

export const SOUND_EXTENSION = /\.(wav|flac|og[ga]|opus|mp[34]|m4a|aac|web[ma]|aif[fc]?)$/i;
const SIGNAL_EXTENSION = new RegExp(`\\.(ya?ml|jsonc?)$|${SOUND_EXTENSION.source}`, 'i');

/** Splits `./app/index.html?room=1` into the file and what follows it. A file that really has such a name wins. */
export function splitLocalUrl(url: string): { file: string; suffix: string } {
  for (const { index } of [{ index: url.length }, ...url.matchAll(/[?#]/g)]) {
    if (isFile(url.slice(0, index))) return { file: url.slice(0, index), suffix: url.slice(index) };
  }
  return { file: url, suffix: '' };
}

function signalsIn(dir: string): string[] {
  try {
    return readdirSync(dir)
      .filter((name) => SIGNAL_EXTENSION.test(name) && !name.startsWith('.'))
      .sort()
      .map((name) => path.join(dir, name));
  } catch {
    return [];
  }
}

/** The nearest come first: signals/ beside or above `dir`, then in the working folder, then the built-in ones. */
function knownSignals(dir: string): string[] {
  const roots = [dir];
  while (path.dirname(roots.at(-1)!) !== roots.at(-1)) roots.push(path.dirname(roots.at(-1)!));
  return [...roots, process.cwd(), PACKAGE_ROOT].flatMap((root) => signalsIn(path.join(root, 'signals')));
}

export function findSignal(source: string, dir: string): string | undefined {
  const direct = resolvePath(dir, source);
  if (/[.\\/]/.test(source) && isFile(direct)) return direct;
  const wanted = source.trim().toLowerCase();
  return knownSignals(dir).find((file) => {
    const { name, base } = path.parse(file.toLowerCase());
    return name === wanted || base === wanted;
  });
}

/** Also takes a path as Windows writes it, unless a file really has a backslash in its name. */
function resolvePath(dir: string, given: string): string {
  const literal = path.resolve(dir, given);
  return isFile(literal) ? literal : path.resolve(dir, given.replaceAll('\\', '/'));
}

type Anchor = (given: string, dir: string, complain: (text: string) => void) => string;

const missing = (file: string): string => `names a file that does not exist: ${file}`;

const anchorFile: Anchor = (given, dir, complain) => {
  const file = resolvePath(dir, given);
  if (!isFile(file)) complain(missing(file));
  return file;
};

const ANCHORS: Record<NonNullable<SchemaNode['path']>, Anchor> = {
  folder: (given, dir) => resolvePath(dir, given),
  // A bare name is looked for on PATH.
  program: (given, dir) => (/[\\/]/.test(given) ? resolvePath(dir, given) : given),
  scenario(given, dir, complain) {
    const stem = resolvePath(dir, given);
    const found = ['', '.yaml', '.yml', '.json'].map((extension) => stem + extension).find(isFile);
    if (!found) complain(missing(stem));
    return found ?? stem;
  },
  file: anchorFile,
  played: (given, dir, complain) => (given === ANY_SOUND ? given : anchorFile(given, dir, complain)),
  noise(given, dir, complain) {
    const [word, file] = [given.trim().toLowerCase(), resolvePath(dir, given)];
    if (isBuiltinNoise(word)) return word;
    if (!isFile(file)) complain(`is "${given}", which is neither ${BUILTIN_NOISES.join(', ')} nor a file`);
    return file;
  },
  page(given, dir, complain) {
    if (isWebUrl(given)) return given;
    const local = given.startsWith('file://') ? fileURLToPath(given) : resolvePath(dir, given);
    const url = isFile(path.join(local, 'index.html')) ? path.join(local, 'index.html') : local;
    if (!isFile(splitLocalUrl(url).file)) complain(missing(url));
    return url;
  },
  signal(given, dir, complain) {
    const found = findSignal(given, dir);
    if (found) return found;
    const names = [...new Set(knownSignals(dir).map((file) => path.parse(file).name))].join(', ');
    complain(`is "${given}", which is neither a file nor a name from signals/ (${names})`);
    return given;
  },
};

/** `input` with its paths made absolute. Refuses those that lead nowhere. */
export function anchorPaths(input: ScenarioInput, dir: string, where: Pick<Document, 'locate'>): ScenarioInput {
  const complaints: Complaint[] = [];
  const anchored = mapBySchema(scenarioSchema, input.command ? { cwd: '.', ...input } : input, (node, value, keys) =>
    node.path ? ANCHORS[node.path](value as string, dir, (text) => complaints.push({ keys, text })) : value,
  );
  refuseIfAny(complaints, where, 'SCENARIO_INVALID');
  return anchored as ScenarioInput;
}
