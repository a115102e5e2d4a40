/** Where one path lost a sound, the search may have crossed over to another. This puts each arrival back on its own. */
export function untangled<T extends { index: number; lagMs: number }>(paths: T[][]): T[][] {
  const bySound = new Map<number, T[]>();
  for (const arrival of paths.flat().sort((a, b) => a.index - b.index || a.lagMs - b.lagMs))
    bySound.set(arrival.index, [...(bySound.get(arrival.index) ?? []), arrival]);
  const groups = [...bySound.values()];
  const count = groups.reduce((most, { length }) => Math.max(most, length), 0);
  let latestMs = groups.find(({ length }) => length === count)?.map(({ lagMs }) => lagMs) ?? [];
  const sorted = latestMs.map((): T[] => []);
  for (const group of groups) {
    if (group.length === count) latestMs = group.map(({ lagMs }) => lagMs);
    for (const arrival of group) {
      const distancesMs = latestMs.map((ms) => Math.abs(ms - arrival.lagMs));
      const path = sorted[distancesMs.indexOf(Math.min(...distancesMs))]!;
      if (path.at(-1)?.index !== arrival.index) path.push(arrival);
    }
  }
  return sorted;
}
