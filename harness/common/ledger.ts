// This runs in pages too.
import { LIMITS } from './limits.js';

const NAME_LETTERS = 100;

/** Named events, in bounded memory. When it is full, all events of the commonest name are dropped. */
export class Ledger<Entry extends { kind: string; name: string }> {
  /** The names that came so often that they were dropped. */
  readonly dropped = new Set<string>();
  readonly #kinds = new Map<string, Map<string, Entry[]>>();
  #count = 0;

  /** `merges` is given the latest entry of the same name, and returns true if it has merged the new one into that. */
  add(given: Entry, merges?: (latest: Entry) => boolean): void {
    const names = this.#kinds.get(given.kind) ?? new Map<string, Entry[]>();
    const own = [...given.name.slice(0, 2 * NAME_LETTERS)].slice(0, NAME_LETTERS).join('');
    const name = names.has(own) || names.size < LIMITS.waterfallNames ? own : '(other names)';
    const entries = names.get(name) ?? [];
    if (this.dropped.has(name) || (entries.length > 0 && merges?.(entries.at(-1)!))) return;
    this.#kinds.set(given.kind, names.set(name, entries));
    entries.push({ ...given, name });
    if (++this.#count <= LIMITS.waterfallEvents) return;
    const commonest = this.#lists.reduce((a, b) => (b.length > a.length ? b : a));
    this.dropped.add(commonest[0]!.name);
    this.#count -= commonest.splice(0).length;
  }

  get entries(): Entry[] {
    return this.#lists.flat();
  }

  get #lists(): Entry[][] {
    return [...this.#kinds.values()].flatMap((names) => [...names.values()]);
  }
}
