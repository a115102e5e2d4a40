/** `work`, with its answers to the last `size` keys kept. */
export function memoized<Key, Value>(work: (key: Key) => Value, size: number): (key: Key) => Value {
  const kept = new Map<Key, Value>();
  return (key) => {
    if (kept.has(key)) return kept.get(key) as Value;
    const value = work(key);
    if (kept.set(key, value).size > size) kept.delete(kept.keys().next().value as Key);
    return value;
  };
}

/** `work`, done when it is first asked for. */
export const once = <Value>(work: () => Value): (() => Value) => memoized<void, Value>(work, 1);
