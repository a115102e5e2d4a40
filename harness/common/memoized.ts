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

/** `work`, done once for each object. Its answer is kept for as long as that object is. */
export function oncePerObject<Key extends object, Value>(work: (key: Key) => Value): (key: Key) => Value {
  const kept = new WeakMap<Key, Value>();
  return (key) => (kept.has(key) ? kept : kept.set(key, work(key))).get(key) as Value;
}
