import { mkdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import writeFileAtomic from 'write-file-atomic';
import { firstLine, LatencyError, systemCode } from './errors.js';
import { formatBytes } from './limits.js';

/** Both harness/common and dist/common lie two levels down. */
export const PACKAGE_ROOT = fileURLToPath(new URL('../..', import.meta.url));

export function packageVersion(): string {
  return (JSON.parse(readFileSync(path.join(PACKAGE_ROOT, 'package.json'), 'utf8')) as { version: string }).version;
}

/** Short for files under the working folder, absolute for the others. */
export function displayPath(file: string): string {
  const relative = path.relative(process.cwd(), file);
  return relative.startsWith('..') ? path.resolve(file) : relative || '.';
}

export function isFile(file: string): boolean {
  try {
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** Refuses folders, pipes and devices, which would fail obscurely or block. */
export function sizeOfFile(file: string): number {
  let cause: string;
  try {
    const stats = statSync(file);
    if (stats.isFile()) return stats.size;
    cause = 'it is not a regular file';
  } catch (error) {
    cause = systemCode(error) === 'ENOENT' ? 'there is no such file' : firstLine(error);
  }
  throw new LatencyError('FILE_UNREADABLE', `${displayPath(file)}: ${cause}.`);
}

export function readBounded(file: string, limitBytes: number): Buffer {
  if (sizeOfFile(file) > limitBytes) {
    throw new LatencyError('LIMIT_EXCEEDED', `${displayPath(file)} is over the limit of ${formatBytes(limitBytes)}.`);
  }
  try {
    return readFileSync(file);
  } catch (error) {
    throw new LatencyError('FILE_UNREADABLE', `${displayPath(file)}: ${firstLine(error)}.`);
  }
}

export function unwritable(file: string, error: unknown): LatencyError {
  return new LatencyError('OUTPUT_UNWRITABLE', `Could not write ${displayPath(file)}: ${firstLine(error)}.`);
}

/** A reader sees the old content or the new, never a part. */
export function replaceFile(file: string, content: string | Buffer): void {
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileAtomic.sync(file, content);
  } catch (error) {
    throw unwritable(file, error);
  }
}

export function replaceJson(file: string, value: unknown): void {
  replaceFile(file, `${JSON.stringify(value, null, 2)}\n`);
}
