import type { LostServer } from '../recording/observations.js';

const MAX_LINES = 1000;
const MAX_LINE_LENGTH = 2000;

/** What pages printed, threw and failed to load, up to a bound. */
export class PageLog {
  readonly lines: string[] = [];
  /** Uncaught exceptions, each once. */
  readonly errors = new Set<string>();

  lostServers: LostServer[] = [];

  addLostServer(lost: LostServer): void {
    const others = this.lostServers.filter(({ host, isClosed }) => host !== lost.host || isClosed !== lost.isClosed);
    this.lostServers = [...others, lost];
  }

  addError({ stack, message }: { stack?: string; message: string }): void {
    if (this.errors.size < 5) this.errors.add(message.slice(0, 300));
    this.add(`uncaught: ${stack || message}`);
  }

  clear(): void {
    this.lines.length = 0;
    this.errors.clear();
    this.lostServers = [];
  }

  add(line: string): void {
    if (this.lines.length < MAX_LINES) this.lines.push(line.slice(0, MAX_LINE_LENGTH));
    else if (this.lines.length === MAX_LINES) this.lines.push(`(the log stops at ${MAX_LINES} lines)`);
  }
}
