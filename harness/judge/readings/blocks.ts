/** With this many runs, intervals come from the runs alone. */
const ENOUGH_RUNS = 5;
/** Longer than a burst of loss, or a jitter buffer's quick moves. */
const SHORTEST_BLOCK_MS = 5000;
const FEWEST_BLOCKS = 6;

/**
 * The independent draws behind an interval: the runs; or, where they are few but long, at most `most` blocks of each.
 * Blocks show how the latency varies inside these openings of the streams, and not between openings.
 */
export function drawsOf<T extends { atMs: number }>(runs: T[][], most: number): T[][] {
  if (runs.length >= ENOUGH_RUNS) return runs;
  const blocks = runs.flatMap((run) => {
    const lengthMs = (run.at(-1)?.atMs ?? 0) + 1;
    const count = Math.max(1, Math.min(most, Math.floor(lengthMs / SHORTEST_BLOCK_MS)));
    const parts = Array.from({ length: count }, (): T[] => []);
    for (const reading of run) parts[Math.floor((count * reading.atMs) / lengthMs)]!.push(reading);
    return parts.filter((part) => part.length > 0);
  });
  return blocks.length >= FEWEST_BLOCKS ? blocks : runs;
}
