import { readdirSync, readFileSync } from 'node:fs';

function describe(pid) {
  try {
    const [state, parent] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
    const command = readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ');
    return state === 'Z' ? undefined : { pid: Number(pid), parent: Number(parent), command };
  } catch {
    return undefined;
  }
}

export const isAlive = ({ pid }) => describe(pid) !== undefined;

/** What `root` started, however indirectly. These are the only processes that a test may end. */
export function descendants(root = process.pid) {
  const all = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => describe(pid) ?? []);
  const under = (pid) => all.filter(({ parent }) => parent === pid).flatMap((child) => [child, ...under(child.pid)]);
  return under(root);
}

export function killDescendant(pattern, root) {
  const victims = descendants(root).filter(({ command }) => pattern.test(command));
  if (victims.length === 0) throw new Error(`No process of ours matches ${pattern}.`);
  for (const { pid } of victims) process.kill(pid, 'SIGKILL');
}

export function scratchFoldersOf(processes) {
  return [...new Set(processes.flatMap(({ command }) => command.match(/\/[\w./-]*\/audio-latency-\w{6}\b/g) ?? []))];
}
