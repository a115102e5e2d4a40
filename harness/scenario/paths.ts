import { readdirSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { isFile, PACKAGE_ROOT } from '../common/files.js';
import type { Complaint } from './coerce.js';
import type { KeyPath } from './document.js';
import { isWebUrl } from './scenario.js';
import type { ScenarioInput } from './schema.js';

const SIGNAL_EXTENSION = /\.(ya?ml|jsonc?|wav|flac|og[ga])$/i;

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
  if (SIGNAL_EXTENSION.test(source) || /[\\/]/.test(source)) {
    if (isFile(direct)) return direct;
  }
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

/** Makes the paths of `input` absolute, in place, and complains of those that lead nowhere. */
export function anchorPaths(input: ScenarioInput, dir: string, prefix: KeyPath = []): Complaint[] {
  const complaints: Complaint[] = [];
  const existing = (keys: KeyPath, file: string): string => {
    if (!isFile(file))
      complaints.push({ keys: [...prefix, ...keys], text: `names a file that does not exist: ${file}` });
    return file;
  };

  const { page, browser, signal, compare } = input;
  if (input.extends) input.extends = existing(['extends'], resolvePath(dir, input.extends));
  if (compare?.with) {
    const stem = resolvePath(dir, compare.with);
    const found = ['', '.yaml', '.yml', '.json'].map((extension) => stem + extension).find(isFile);
    compare.with = existing(['compare', 'with'], found ?? stem);
  }
  if (compare?.set) complaints.push(...anchorPaths(compare.set, dir, ['compare', 'set']));
  if (page?.root) page.root = resolvePath(dir, page.root);
  for (const [tab, keys] of [
    [page, ['page', 'url']],
    [page?.receiver, ['page', 'receiver', 'url']],
  ] as const) {
    if (!tab?.url || isWebUrl(tab.url)) continue;
    const local = tab.url.startsWith('file://') ? fileURLToPath(tab.url) : resolvePath(dir, tab.url);
    tab.url = isFile(path.join(local, 'index.html')) ? path.join(local, 'index.html') : local;
    existing([...keys], splitLocalUrl(tab.url).file);
  }
  if (browser?.executable?.includes('/')) browser.executable = resolvePath(dir, browser.executable);
  if (signal?.source) {
    const found = findSignal(signal.source, dir);
    if (found) signal.source = found;
    else {
      const names = [...new Set(knownSignals(dir).map((file) => path.parse(file).name))].join(', ');
      const text = `is "${signal.source}", which is neither a file nor a name from signals/ (${names})`;
      complaints.push({ keys: ['signal', 'source'], text });
    }
  }
  return complaints;
}
