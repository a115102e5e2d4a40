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

export function requireTools(...tools: Tool[]): void {
  const missing = tools.filter((tool) => !findOnPath(tool));
  if (missing.length === 0) return;
  const names = missing.map((tool) => `${tool} (package ${TOOL_PACKAGES[tool]})`).join(', ');
  throw new LatencyError('TOOL_MISSING', `Not found on PATH: ${names}.`);
}
