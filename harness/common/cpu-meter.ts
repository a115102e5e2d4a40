import { existsSync, readFileSync } from 'node:fs';
import os from 'node:os';
import { sum } from 'simple-statistics';

const STAT_FILE = '/proc/stat';
const STAT_TICK_MS = 10;

/** The time that a virtual machine's host has taken. Node leaves it out, and Linux gives it as the eighth figure. */
export function readStolenMs(): number {
  return existsSync(STAT_FILE) ? STAT_TICK_MS * Number(readFileSync(STAT_FILE, 'utf8').split(/\s+/)[8]) : 0;
}

/** Totals over all cores since the machine started. */
function readTimes(): { busyMs: number; idleMs: number; stolenMs: number } {
  const cores = os.cpus().map(({ times }) => times);
  return {
    busyMs: sum(cores.map(({ user, nice, sys, irq }) => user + nice + sys + irq)),
    idleMs: sum(cores.map(({ idle }) => idle)),
    stolenMs: readStolenMs(),
  };
}

/** The returned function gives the load on all cores since this call. */
export function startCpuMeter(): () => { cpuPercent: number; stolenPercent: number } {
  const before = readTimes();
  return () => {
    const after = readTimes();
    const spent = (key: keyof typeof after): number => after[key] - before[key];
    const ownMs = Math.max(1, spent('busyMs') + spent('idleMs'));
    return {
      cpuPercent: Math.round((100 * spent('busyMs')) / ownMs),
      stolenPercent: Math.round((100 * spent('stolenMs')) / (ownMs + spent('stolenMs'))),
    };
  };
}
