import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import path from 'node:path';
import { execa } from 'execa';
import which from 'which';
import { type ErrorCode, LatencyError } from '../../../common/errors.js';
import { formatBytes, LIMITS } from '../../../common/limits.js';
import { type Env, howItEnded, lastWords } from '../../../common/process.js';
import { within } from '../../../common/time.js';
import type { Site } from '../site.js';

export const STOP_WITHIN_S = 3;
const KEPT_CHARACTERS = 4096;
/** A process that leaves its group still has this in its environment. */
const MARK = 'AUDIO_LATENCY_PROGRAM';

// Waits for its input to close, which the kernel does when we die. It fails if the program had to be killed.
const GUARD = `trap "" INT TERM HUP; read -r word
signal() { kill -s "$1" -- "-$0" $(grep -lszxF -- "$mark" /proc/[0-9]*/environ | cut -d/ -f3) 2>/dev/null; }
mark=$1; signal TERM; tries=0
while kill -0 "$0" 2>/dev/null && [ $tries -lt ${20 * STOP_WITHIN_S} ]; do sleep 0.05; tries=$((tries + 1)); done
signal KILL; signal KILL; [ $tries -lt ${20 * STOP_WITHIN_S} ]`;

export interface Program {
  name: string;
  /** Resolves with the pattern's first group, once the program has printed it. */
  printed(pattern: RegExp, timeoutMs: number): Promise<string>;
  /** Ends its whole process tree. False if it ignored SIGTERM. */
  stop(): Promise<boolean>;
}

interface ProgramOptions {
  env: Env;
  cwd?: string;
  /** The error if it ends by itself, or never gets going. */
  code: ErrorCode;
  /** Whether its output goes to the recording's log. */
  isLogged?: boolean;
}

/** Starts a program with no shell. Its whole process tree ends with `cleanUp`, or with this process if that is killed. */
export function startProgram(
  [name, ...args]: string[],
  { env, cwd, code, isLogged }: ProgramOptions,
  { log, faults, cleanUp }: Site,
): Program {
  const file = which.sync(name!.includes('/') ? path.resolve(cwd ?? '.', name!) : name!, { nothrow: true });
  if (!file) throw new LatencyError('PROGRAM_MISSING', `The program ${name} was not found, or is not executable.`);
  const mark = randomUUID();
  const apart = { detached: true, reject: false, buffer: false, cleanup: false } as const;
  const child = execa(file, args, {
    ...apart,
    cwd,
    env: { ...env, [MARK]: mark },
    extendEnv: false,
    stdin: 'ignore',
    all: true,
  });
  if (child.pid === undefined) throw new LatencyError('PROGRAM_MISSING', `The program ${name} could not be started.`);
  const guard = execa('/bin/sh', ['-c', GUARD, String(child.pid), `${MARK}=${mark}`], {
    ...apart,
    stdout: 'ignore',
    stderr: 'ignore',
  });
  let stopping: Promise<boolean> | undefined;
  const stop = (): Promise<boolean> => {
    guard.stdin.end();
    return (stopping ??= guard.then(({ failed }) => !failed).finally(() => child.all.destroy()));
  };
  cleanUp.add(stop);

  let [latest, bytes] = ['', 0];
  const watchers = new Set<(text: string) => void>();
  child.all.on('data', (chunk: Buffer) => {
    if ((bytes += chunk.length) > LIMITS.programOutputBytes) {
      child.all.pause();
      return faults.report(
        new LatencyError(
          'PROGRAM_FLOODED',
          `${name} printed more than the limit of ${formatBytes(LIMITS.programOutputBytes)}.`,
        ),
      );
    }
    const text = chunk.toString();
    if (isLogged) log.addOutput(text);
    for (const watch of watchers) watch(latest + text);
    latest = (latest + text).slice(-KEPT_CHARACTERS);
  });
  void once(child, 'exit').then(
    ([exitCode, signal]) => {
      // The next run's output starts a line of its own.
      if (stopping) return log.addOutput('\n');
      const how = howItEnded({ exitCode: exitCode as number, signal: (signal as string | null) ?? undefined });
      // Its last words may still be in the pipe.
      setTimeout(
        () =>
          faults.report(
            new LatencyError(code, `${name} ended before the measurement did (${how}).${lastWords(log.scrub(latest))}`),
          ),
        100,
      );
    },
    () => undefined,
  );

  return {
    name: name!,
    stop,
    printed(pattern, timeoutMs) {
      const found = new Promise<string>((resolve) => {
        const watch = (text: string): void => {
          const match = pattern.exec(text);
          if (match && watchers.delete(watch)) resolve(match[1]!);
        };
        watchers.add(watch);
        watch(latest);
      });
      return within(
        timeoutMs,
        faults.race(found),
        () =>
          new LatencyError(code, `${name} was not ready within ${timeoutMs / 1000} s.${lastWords(log.scrub(latest))}`),
      );
    },
  };
}
