import {
  appendFileSync,
  copyFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
} from 'node:fs';
import path from 'node:path';
import { displayPath, replaceFile, unwritable } from '../common/files.js';
import { printable } from '../common/text.js';
import { isRecordingFile, RECORDING_FILES } from '../recording/format.js';
import { METHODS } from '../recording/methods.js';

const LIST_FILE = 'audio-latency-files.txt';

/**
 * The list of what we wrote in a reports folder, so that clearing it removes nothing else.
 * A path goes on the list before it is written. One that ends in a slash is a recording's folder.
 */
export class WrittenFiles {
  constructor(readonly dir: string) {}

  /** Leaves out any line that leads outside the folder. */
  entries(prefix = ''): string[] {
    const file = path.join(this.dir, LIST_FILE);
    const lines = existsSync(file) ? readFileSync(file, 'utf8').split(/\r?\n/) : [];
    return [...new Set(lines)].filter((entry) => entry !== '' && entry.startsWith(prefix) && this.#holds(entry));
  }

  /** Takes a path for us, and gives it in full. Something of the user's that is there is moved aside, not lost. */
  reserve(entry: string): string {
    const target = path.resolve(this.dir, entry);
    try {
      mkdirSync(path.dirname(target), { recursive: true });
      if (lstatSync(target, { throwIfNoEntry: false }) && !this.entries().includes(entry)) moveAside(target);
      appendFileSync(path.join(this.dir, LIST_FILE), `${entry}\n`);
    } catch (error) {
      throw unwritable(target, error);
    }
    return target;
  }

  write(entry: string, content: string): string {
    const target = this.reserve(entry);
    replaceFile(target, content);
    return target;
  }

  copyIn(source: string, entry: string): void {
    const target = this.reserve(entry);
    try {
      copyFileSync(source, target);
    } catch (error) {
      throw unwritable(target, error);
    }
  }

  clear(prefix = ''): void {
    const kept = this.entries().filter((entry) => !entry.startsWith(prefix));
    for (const entry of this.entries(prefix)) {
      const target = path.resolve(this.dir, entry);
      const stats = lstatSync(target, { throwIfNoEntry: false });
      if (stats?.isFile()) rmSync(target);
      else if (stats?.isDirectory() && entry.endsWith('/')) removeRecording(target);
      for (let parent = path.posix.dirname(entry); parent !== '.'; parent = path.posix.dirname(parent)) {
        removeIfEmpty(path.join(this.dir, parent));
      }
    }
    replaceFile(path.join(this.dir, LIST_FILE), kept.map((entry) => `${entry}\n`).join(''));
  }

  #holds(entry: string): boolean {
    if (path.isAbsolute(entry) || entry.split(/[\\/]/).some((part) => part === '..' || part === '.')) return false;
    const parent = path.dirname(path.join(this.dir, entry));
    return !existsSync(parent) || !path.relative(realpathSync(this.dir), realpathSync(parent)).startsWith('..');
  }
}

export function moveAside(target: string): void {
  let kept = `${target}.kept`;
  for (let count = 2; existsSync(kept); count++) kept = `${target}.kept${count}`;
  renameSync(target, kept);
  console.error(printable(`${displayPath(target)} was not this tool's to replace. It is now ${displayPath(kept)}.`));
}

function removeRecording(dir: string): void {
  for (const entry of readdirSync(dir, { withFileTypes: true })) {
    if (entry.isDirectory() && [RECORDING_FILES.reference, ...Object.keys(METHODS)].includes(entry.name))
      removeRecording(path.join(dir, entry.name));
    else if (entry.isFile() && isRecordingFile(entry.name)) rmSync(path.join(dir, entry.name));
  }
  removeIfEmpty(dir);
}

function removeIfEmpty(dir: string): void {
  if (lstatSync(dir, { throwIfNoEntry: false })?.isDirectory() && readdirSync(dir).length === 0) rmdirSync(dir);
}
