import { readFileSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import which from 'which';
import { LatencyError } from './errors.js';

/** The programs that we run, and the Debian package of each. */
export const TOOL_PACKAGES = {
  pulseaudio: 'pulseaudio',
  paplay: 'pulseaudio-utils',
  parec: 'pulseaudio-utils',
  pactl: 'pulseaudio-utils',
  sox: 'sox',
  flite: 'flite',
} as const;

type Tool = keyof typeof TOOL_PACKAGES;

export function findOnPath(program: string): string | undefined {
  return which.sync(program, { nothrow: true }) ?? undefined;
}

const LAUNCHER_SCRIPT_BYTES = 16_384;
export const SNAP_NOTE = 'A snap does not count: it cannot reach a private sound server.';

/** Ubuntu has both a link to snap's own launcher, and a script that calls it. */
function isSnap(file: string): boolean {
  if (path.basename(realpathSync(file)) === 'snap') return true;
  return statSync(file).size < LAUNCHER_SCRIPT_BYTES && readFileSync(file, 'latin1').includes('/snap/bin/');
}

/** The first of these programs on PATH that is no snap. */
export function findUnconfined(programs: readonly string[]): string | undefined {
  return programs.flatMap((name) => which.sync(name, { nothrow: true, all: true }) ?? []).find((file) => !isSnap(file));
}

export function requireTools(tools: Tool[], remedy?: string): void {
  const missing = tools.filter((tool) => !findOnPath(tool));
  if (missing.length === 0) return;
  const names = missing.map((tool) => `${tool} (package ${TOOL_PACKAGES[tool]})`).join(', ');
  throw new LatencyError('TOOL_MISSING', `Not found on PATH: ${names}.`, remedy);
}
