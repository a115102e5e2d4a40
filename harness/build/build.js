// Plain JavaScript on Node alone, since it runs before anything is installed or compiled.
import { spawnSync } from 'node:child_process';
import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** @param {string} file @returns {number} */
function changedMs(file) {
  return statSync(path.join(ROOT, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

/** Its output goes to standard error, which leaves standard output to the command that was asked for.
 * @param {string} program @param {string[]} args @returns {void} */
function runOrExit(program, args) {
  const { status } = spawnSync(program, args, {
    cwd: ROOT,
    stdio: ['ignore', 2, 2],
    shell: program === 'npm' && process.platform === 'win32',
  });
  if (status === 0) return;
  console.error(`${[program, ...args].join(' ')} failed. Remove the cause shown above, and run this again.`);
  process.exit(1);
}

/** @returns {void} */
export function ensureInstalled() {
  if (changedMs('node_modules/.package-lock.json') >= changedMs('package-lock.json')) return;
  console.error('Installing the npm packages.');
  runOrExit('npm', ['ci', '--include=dev', '--no-audit', '--no-fund']);
}

/** @returns {void} */
export function ensureBuilt() {
  const sources = readdirSync(path.join(ROOT, 'harness'), { recursive: true, encoding: 'utf8' });
  const builtMs = changedMs('dist/.built');
  if (sources.every((name) => changedMs(`harness/${name}`) <= builtMs)) return;
  if (!changedMs('node_modules/typescript')) ensureInstalled();
  rmSync(path.join(ROOT, 'dist'), { recursive: true, force: true });
  // `npm test` checks the types, so a build need not.
  runOrExit(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck']);
  runOrExit(process.execPath, [
    ...'node_modules/assemblyscript/bin/asc.js harness/sound/dsp/assembly/loops.ts --outFile dist/sound/dsp/loops.wasm'.split(
      ' ',
    ),
    ...'-O3 --enable simd --runtime stub --importMemory --noExportMemory'.split(' '),
  ]);
  runOrExit(process.execPath, ['harness/build/bundle.js']);
  runOrExit(process.execPath, ['harness/build/voice-model.js']);
  writeFileSync(path.join(ROOT, 'dist/.built'), '');
}
