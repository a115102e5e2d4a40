import { scrubber } from '../../common/secrets.js';
import type { LostServer } from '../../recording/observations.js';

const MAX_LINES = 1000;
const MAX_ERRORS = 5;
const MAX_LINE_LENGTH = 2000;
const MAX_ERROR_LENGTH = 300;
/** More is held than is shown, since a secret that has been cut in two cannot be found. */
const HELD_LENGTH = 4 * MAX_LINE_LENGTH;

/** What pages printed, threw and failed to load, up to a bound. It is scrubbed as it is read, which takes no CPU from a run. */
export class PageLog {
  #lines: string[] = [];
  readonly #errors = new Set<string>();
  readonly #secrets = new Set<string>();
  /** The line that a program has not yet ended. */
  #openLine: number | undefined;

  lostServers: LostServer[] = [];

  get lines(): string[] {
    return this.#lines.map(scrubber(this.#secrets)).map((line) => line.slice(0, MAX_LINE_LENGTH));
  }

  /** Uncaught exceptions, each once. */
  get errors(): string[] {
    return [...new Set([...this.#errors].map(scrubber(this.#secrets)).map((text) => text.slice(0, MAX_ERROR_LENGTH)))];
  }

  /** Keeps these values out of all that is read, earlier lines too. */
  hide(secrets: string[]): void {
    for (const secret of secrets) this.#secrets.add(secret);
  }

  /** For the app's words that reach a report by another way. */
  scrub(text: string): string {
    return scrubber(this.#secrets)(text);
  }

  addLostServer(lost: LostServer): void {
    const others = this.lostServers.filter(({ host, isClosed }) => host !== lost.host || isClosed !== lost.isClosed);
    this.lostServers = [...others, lost];
  }

  addError({ stack, message }: { stack?: string; message: string }): void {
    if (this.#errors.size < MAX_ERRORS) this.#errors.add(message.slice(0, HELD_LENGTH));
    this.add(`uncaught: ${stack || message}`);
  }

  clear(): void {
    this.#lines = [];
    this.#errors.clear();
    this.#secrets.clear();
    this.#openLine = undefined;
    this.lostServers = [];
  }

  add(line: string): void {
    if (this.#lines.length < MAX_LINES) this.#lines.push(line.slice(0, HELD_LENGTH));
    else if (this.#lines.length === MAX_LINES) this.#lines.push(`(the log stops at ${MAX_LINES} lines)`);
  }

  /** Takes a piece of a program's output, which may end in the middle of a line, and so of a secret. */
  addOutput(text: string): void {
    for (const [i, piece] of text.split(/[\r\n]+/, MAX_LINES + 1).entries()) {
      if (i > 0) this.#openLine = undefined;
      const open = this.#openLine;
      if (open !== undefined) this.#lines[open] = (this.#lines[open]! + piece).slice(0, HELD_LENGTH);
      else if (piece) {
        if (this.#lines.length < MAX_LINES) this.#openLine = this.#lines.length;
        this.add(piece);
      }
    }
  }
}
