import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { fixture } from './test.js';

/** Copies a stored folder to `dir` as the harness wrote it: in the repository, its sound is gzipped. */
export function unpack(name, dir) {
  cpSync(fixture(name), dir, { recursive: true });
  for (const packed of readdirSync(dir, { recursive: true }).filter((file) => file.endsWith('.wav.gz'))) {
    writeFileSync(path.join(dir, packed.slice(0, -3)), gunzipSync(readFileSync(path.join(dir, packed))));
    rmSync(path.join(dir, packed));
  }
  return dir;
}
