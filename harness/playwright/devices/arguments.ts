// Checks what a test gives to a device or to a matcher.
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { LatencyError } from '../../common/errors.js';
import { isFile } from '../../common/files.js';
import { LIMITS } from '../../common/limits.js';
import { shortened } from '../../common/text.js';

/** The longest that anything is waited for, or recorded. */
export const MOST_WAIT_MS = 1000 * LIMITS.playedS;

export function refusal(call: string, what: string, given: unknown, remedy: string): LatencyError {
  const shown =
    given instanceof Promise ? 'a promise, which needs `await`' : shortened(inspect(given, { depth: 0 }), 60);
  return new LatencyError('SCENARIO_INVALID', `${call}: ${what} is ${shown}.`, remedy);
}

export function checkOptions(call: string, options: unknown, names: string[]): void {
  const remedy = `It takes: ${names.join(', ')}.`;
  if (typeof options !== 'object' || options === null || options instanceof Promise)
    throw refusal(call, 'its options', options, remedy);
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown) throw new LatencyError('SCENARIO_INVALID', `${call} has no option "${unknown}".`, remedy);
}

export function checkNumber(
  call: string,
  name: string,
  given: unknown,
  [least, most]: readonly [number, number],
): void {
  if (given !== undefined && !(typeof given === 'number' && given >= least && given <= most))
    throw refusal(call, name, given, `Give a number from ${least} to ${most}.`);
}

export function checkChoice(call: string, name: string, given: unknown, choices: readonly unknown[]): void {
  if (given !== undefined && !choices.includes(given))
    throw refusal(call, name, given, `Give one of: ${choices.join(', ')}.`);
}

/** A path counts from the working folder, as in `measure()`. */
export function pathOf(call: string, file: unknown, remedy = 'Give the path of a sound file.'): string {
  if (file instanceof URL && file.protocol === 'file:') return fileURLToPath(file);
  if (typeof file !== 'string' || !file) throw refusal(call, 'the sound', file, remedy);
  return path.resolve(isFile(file) ? file : file.replaceAll('\\', '/'));
}
