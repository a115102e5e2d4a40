export type Env = Record<string, string>;

export interface Ending {
  signal?: string;
  exitCode?: number;
}

/** The last thing that a program complained of, to quote in an error. */
export function lastWords(stderr: string): string {
  const lines = stderr
    .split('\n')
    .filter((line) => /\S/.test(line) && !/^[ID]: |intended to be run as root/.test(line));
  return lines.length > 0 ? ` It said: ${lines.slice(-2).join(' ').slice(0, 400)}` : '';
}

export function howItEnded({ signal, exitCode }: Ending): string {
  return signal ?? `exit code ${exitCode ?? 'unknown'}`;
}
