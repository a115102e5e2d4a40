import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { type ErrorCode, firstLine, LatencyError, systemCode } from '../common/errors.js';
import { displayPath } from '../common/files.js';

/** Reads a file that this tool stored. `isWhole` checks the parts that the caller relies on. */
export function readStored<T>(
  file: string,
  code: ErrorCode,
  isWhole: (stored: Partial<T>) => boolean,
  latestVersion = 1,
): T {
  const refuse = (cause: string, remedy?: string): LatencyError =>
    new LatencyError(code, `${displayPath(file)} ${cause}.`, remedy);
  let stored: (Partial<T> & { formatVersion?: unknown }) | null;
  try {
    stored = JSON.parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, '')) as typeof stored;
  } catch (error) {
    throw refuse(systemCode(error) === 'ENOENT' ? 'does not exist' : `cannot be read: ${firstLine(error)}`);
  }
  if (typeof stored?.formatVersion === 'number' && stored.formatVersion > latestVersion) {
    throw refuse(`has format version ${stored.formatVersion}`, 'Upgrade playwright-audio-latency to read it.');
  }
  if ((stored?.formatVersion !== 1 && stored?.formatVersion !== latestVersion) || !isWhole(stored))
    throw refuse('is damaged, or was not written by this tool');
  return stored as T;
}

export function shortHash(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex').slice(0, 10);
}

/** One path segment for any text. Names that had to change get a hash, so that two never share a file. */
export function safeFileName(name: string, platform = process.platform): string {
  const plain = name
    .toLowerCase()
    .replace(/[^a-z0-9_]+/g, '-')
    .slice(0, 60)
    .replace(/^-|-$/g, '');
  // Windows keeps these names for its devices, whatever follows the dot.
  const isDevice = platform === 'win32' && /^(con|prn|aux|nul|com\d|lpt\d)$/.test(plain);
  return plain === name && name !== '' && !isDevice ? name : `${plain || 'scenario'}-${shortHash(name)}`;
}
