import { existsSync, readFileSync } from 'node:fs';
import os from 'node:os';
import { sum } from 'simple-statistics';
import type { RecordedRun } from '../recording/format.js';

const STAT_FILE = '/proc/stat';
const STAT_TICK_MS = 10;

/** Totals over all cores since the machine started. */
function readTimes(): { busyMs: number; idleMs: number; stolenMs: number } {
  const cores = os.cpus().map(({ times }) => times);
  // Node leaves out the time that a virtual machine's host took. Linux gives it as the eighth figure.
  const stolenTicks = existsSync(STAT_FILE) ? Number(readFileSync(STAT_FILE, 'utf8').split(/\s+/)[8]) : 0;
  return {
    busyMs: sum(cores.map(({ user, nice, sys, irq }) => user + nice + sys + irq)),
    idleMs: sum(cores.map(({ idle }) => idle)),
    stolenMs: stolenTicks * STAT_TICK_MS,
  };
}

/** The returned function gives the load on all cores since this call. */
export function startCpuMeter(): () => Pick<RecordedRun, 'cpuPercent' | 'stolenPercent'> {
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
