import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import writeFileAtomic from 'write-file-atomic';
import { type ErrorCode, firstLine, LatencyError, systemCode } from './errors.js';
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

/** Reads a file that this tool stored. `isWhole` checks the parts that the caller relies on. */
export function readStored<T>(file: string, code: ErrorCode, isWhole: (stored: Partial<T>) => boolean): T {
  const refuse = (cause: string, remedy?: string): LatencyError =>
    new LatencyError(code, `${displayPath(file)} ${cause}.`, remedy);
  let stored: (Partial<T> & { formatVersion?: unknown }) | null;
  try {
    stored = JSON.parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, '')) as typeof stored;
  } catch (error) {
    throw refuse(systemCode(error) === 'ENOENT' ? 'does not exist' : `cannot be read: ${firstLine(error)}`);
  }
  if (typeof stored?.formatVersion === 'number' && stored.formatVersion > 1) {
    throw refuse(`has format version ${stored.formatVersion}`, 'Upgrade playwright-audio-latency to read it.');
  }
  if (stored?.formatVersion !== 1 || !isWhole(stored)) throw refuse('is damaged, or was not written by this tool');
  return stored as T;
}

export function shortHash(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex').slice(0, 10);
}

/** One path segment for any text. Names that had to change get a hash, so that two never share a file. */
export function safeFileName(name: string): string {
  const plain = name
    .toLowerCase()
    .replace(/[^a-z0-9_]+/g, '-')
    .slice(0, 60)
    .replace(/^-|-$/g, '');
  return plain === name && name !== '' ? name : `${plain || 'scenario'}-${shortHash(name)}`;
}
