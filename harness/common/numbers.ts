import { gammaln, mean, median, sum } from 'simple-statistics';

/** Three decimals by default: a microsecond, for values in milliseconds. */
export function round(value: number, decimals = 3): number {
  return Number(value.toFixed(decimals)) + 0;
}

export function ascending(values: readonly number[]): number[] {
  return [...values].sort((a, b) => a - b);
}

export function present<T>(values: readonly (T | null | undefined)[]): T[] {
  return values.filter((value) => value !== null && value !== undefined);
}

/** The mean of the values that exist, or null: an absent figure never becomes zero. */
export function meanOrNull(values: readonly (number | null | undefined)[]): number | null {
  const known = present(values);
  return known.length > 0 ? mean(known) : null;
}

export function medianOrNull(values: readonly (number | null | undefined)[]): number | null {
  const known = present(values);
  return known.length > 0 ? median(known) : null;
}

/** The index of the last item whose key is at most `value`, or -1. The items are sorted by that key. */
export function lastIndexAtMost<T>(items: readonly T[], value: number, key: (item: T) => number): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (key(items[middle]!) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The index of the item nearest to a value, among items in order. It is 0 if there are none. */
export function nearestIndex<T>(items: readonly T[], value: number, key: (item: T) => number): number {
  const at = Math.max(0, lastIndexAtMost(items, value, key));
  return at + 1 < items.length && key(items[at + 1]!) - value < value - key(items[at]!) ? at + 1 : at;
}

/** The value that this share of all lies under, or 0 if there are none. */
export function valueAtShare(values: readonly number[], share: number): number {
  return Float64Array.from(values).sort()[Math.floor(share * values.length)] ?? 0;
}

export const clamped = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

export function binomialChance(successes: number, trials: number, chance: number): number {
  const ways = gammaln(trials + 1) - gammaln(successes + 1) - gammaln(trials - successes + 1);
  return Math.exp(ways + successes * Math.log(chance) + (trials - successes) * Math.log(1 - chance));
}

/** The chance of at least so many successes. */
export function binomialTail(successes: number, trials: number, chance: number): number {
  return sum(
    Array.from({ length: trials + 1 - successes }, (_, more) => binomialChance(successes + more, trials, chance)),
  );
}

/** The count, range and mean of values that are too many to keep. */
export class RunningStats {
  count = 0;
  min = Infinity;
  max = -Infinity;
  #sum = 0;

  add(value: number): void {
    this.count++;
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
    this.#sum += value;
  }

  get mean(): number | null {
    return this.count > 0 ? this.#sum / this.count : null;
  }
}
