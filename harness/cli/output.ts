import { toProblem } from '../common/errors.js';
import { printable } from '../common/text.js';

/** Says what went wrong, and makes the command fail when it ends. */
export function fail(error: unknown, prefix = ''): void {
  const { code, message } = toProblem(error);
  console.error(printable(`${prefix}${code}: ${message}`));
  process.exitCode = 1;
}

export function hasScreen(): boolean {
  return process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);
}
