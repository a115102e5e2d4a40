// While `.ci/run` runs, the codes that the product raises in the tests are gathered in a file.
import { appendFileSync } from 'node:fs';

export const RAISED_CODES_FILE = process.env.AUDIO_LATENCY_RAISED_CODES;

/** A code by itself, or as it is printed before its message. */
const CODE = /^[A-Z][A-Z_]+$|\b[A-Z][A-Z_]+(?=: )/g;
/** Deep enough for a fault in a scenario in a results file. */
const DEPTH = 5;
/** A value with more codes than this is a table of them, and no result. */
const MOST_CODES = 20;
const noted = new Set();

export function codesIn(value, depth = DEPTH) {
  if (typeof value === 'string') return value.match(CODE) ?? [];
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || depth === 0) return [];
  // A scenario's `allow` names codes that nothing need have raised.
  return Object.entries(value).flatMap(([key, part]) => (key === 'allow' ? [] : codesIn(part, depth - 1)));
}

/** Give it only what came from the product. */
export function noteCodes(value) {
  const codes = new Set(RAISED_CODES_FILE ? codesIn(value) : []);
  if (codes.size > MOST_CODES) return;
  for (const code of codes) {
    if (!noted.has(code)) appendFileSync(RAISED_CODES_FILE, `${code}\n`);
    noted.add(code);
  }
}
