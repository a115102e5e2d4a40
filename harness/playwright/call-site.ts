// Playwright takes the location of a test or a group from the code that declares it.
import { fileURLToPath } from 'node:url';
import { compileFunction } from 'node:vm';
import { isFile } from '../common/files.js';

/** The file whose code called `running`. */
export function callerOf(running: (...args: never[]) => unknown): string {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- It is only put back.
  const usual = Error.prepareStackTrace;
  const trace = { stack: '' };
  Error.prepareStackTrace = (_error, [caller]): string => caller?.getFileName() ?? '';
  Error.captureStackTrace(trace, running);
  const name = trace.stack;
  Error.prepareStackTrace = usual;
  return name.startsWith('file:') ? fileURLToPath(name) : name;
}

/** Calls `declare` from code that bears this file's name. */
export function callFrom<Args extends unknown[]>(file: string, declare: (...args: Args) => void, ...args: Args): void {
  const filename = isFile(file) ? file : fileURLToPath(import.meta.url);
  Reflect.apply(compileFunction('declare(...args)', ['declare', 'args'], { filename }), undefined, [declare, args]);
}
