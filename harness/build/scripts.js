// The checkout's npm scripts. Each works as the first command after a clone.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import { ensureBuilt, ensureInstalled, ROOT } from './build.js';

const PLAYWRIGHT = 'node_modules/@playwright/test/cli.js';
const CLI = 'dist/cli/main.js';
const [script = '', ...extra] = process.argv.slice(2);

/** @param {string[]} args @returns {boolean} */
function node(...args) {
  return spawnSync(process.execPath, args, { cwd: ROOT, stdio: 'inherit' }).status === 0;
}

/** Each checker keeps to one core, so they run side by side. @returns {Promise<boolean>} */
async function checkCode() {
  const exits = [
    ['node_modules/eslint/bin/eslint.js', '.'],
    // Only for circles among imports, those of types too.
    ['node_modules/oxlint/bin/oxlint', 'harness'],
    ['node_modules/prettier/bin/prettier.cjs', '--check', '.'],
    ['node_modules/typescript/bin/tsc', '--noEmit'],
  ].map((args) => once(spawn(process.execPath, args, { cwd: ROOT, stdio: 'inherit' }), 'exit'));
  return (await Promise.all(exits)).every(([code]) => code === 0);
}

/** The report is built even when a budget fails. @param {string[]} args @returns {boolean} */
function measureAndReport(...args) {
  const startedAt = new Date().toISOString();
  process.env.AUDIO_LATENCY_REPORT_FOLLOWS = '1';
  const passed = node(PLAYWRIGHT, 'test', ...args);
  if (args.includes('--list')) return passed;
  return node(CLI, 'report', '--no-open', '--since', startedAt) && passed;
}

/** One project at a time, so that no other test runs beside one that measures. @param {string} project @returns {boolean} */
function runTests(project) {
  const filters = extra.length > 0 ? ['--pass-with-no-tests', ...extra] : [];
  return node(PLAYWRIGHT, 'test', '--config', 'tests', `--project=${project}`, ...filters);
}

/** The tests that need Linux and PulseAudio are for the machines that measure on them. @returns {Promise<boolean>} */
async function hasPulseRig() {
  const { defaultRig } = await import(pathToFileURL(`${ROOT}dist/environment/rig/choice.js`).href);
  if (defaultRig() === 'pulse') return true;
  console.error('Skipped, since this is the page rig: the tests that need Linux, PulseAudio, SoX or another engine.');
  return false;
}

/** @type {Record<string, () => boolean | Promise<boolean>>} */
const SCRIPTS = {
  start: () => measureAndReport(...extra),
  example: () => measureAndReport('--config', 'scenarios', ...extra),
  bench: () =>
    node(CLI, 'setup', '--quiet', 'firefox', 'webkit') &&
    node(PLAYWRIGHT, 'test', '--config', 'tests/bench', '--grep', ` (${extra.join('|') || '.*'})$`),
  unit: () => runTests('unit'),
  test: async () => (await checkCode()) && runTests('unit') && runTests((await hasPulseRig()) ? 'main' : 'page'),
  rig: async () =>
    !(await hasPulseRig()) ||
    (node('tests/support/install.js') &&
      node(CLI, 'setup', '--quiet', 'firefox', 'webkit') &&
      ['untimed', 'rig', 'codes'].map(runTests).every(Boolean)),
};

// npm runs `build` in the middle of an install.
if (script !== 'build') ensureInstalled();
ensureBuilt();
if (script !== 'build') process.exitCode = node(CLI, 'setup', '--quiet') && (await SCRIPTS[script]?.()) ? 0 : 1;
