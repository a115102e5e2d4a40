export type NonEmpty<T> = [T, ...T[]];

export function isNonEmpty<T>(items: T[]): items is NonEmpty<T> {
  return items.length > 0;
}

/** For a list that was filled in a loop that runs at least once. */
export function nonEmpty<T>(items: T[]): NonEmpty<T> {
  if (!isNonEmpty(items)) throw new RangeError('a list that must have an item is empty');
  return items;
}

export function lastOf<T>(items: NonEmpty<T>): T {
  return items[items.length - 1] as T;
}
