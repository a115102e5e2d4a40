import { median } from 'simple-statistics';
import type { Interval } from '../readings/intervals.js';
import { ascending, round } from '../../common/numbers.js';

/** The chance, over all looks at the data together, that an interval misses the true shift. */
const ERROR_RATE = 0.05;
const LOOKS = 4;

export type Direction = 'slower' | 'faster' | 'unchanged' | 'inconclusive';

export interface Shift {
  addedMs: number;
  interval: Interval;
}

/** The run counts at which a test may stop. They are fixed beforehand, so the error rate can be shared out among them. */
export function plannedLooks(firstRuns: number, maxRuns: number): number[] {
  const counts = Array.from({ length: LOOKS }, (_, i) =>
    Math.round(firstRuns * (maxRuns / firstRuns) ** (i / (LOOKS - 1))),
  );
  return [...new Set(counts)];
}

/** How many of the lowest pairwise differences may lie below the true shift: Mann and Whitney's exact critical value, plus one. */
function criticalRank(n: number, m: number, tail: number): number {
  // The counts of each value of U are the coefficients of the Gaussian binomial (n + m choose n).
  const half = Math.floor((n * m) / 2);
  const ways = new Array<bigint>(half + 1).fill(0n).fill(1n, 0, 1);
  let total = 1n;
  for (let i = 1; i <= n; i++) {
    for (let u = half; u >= m + i; u--) ways[u]! -= ways[u - m - i]!;
    for (let u = i; u <= half; u++) ways[u]! += ways[u - i]!;
    total = (total * BigInt(m + i)) / BigInt(i);
  }
  let rank = 0;
  for (let below = ways[0]!; rank < half && Number(below) <= tail * Number(total); below += ways[rank]!) rank++;
  return rank;
}

/** Hodges and Lehmann's shift between two sets of runs. It goes by ranks, so a few runs that sit a buffer high do not move it. */
export function shiftBetween(currentMs: number[], referenceMs: number[], looks: number): Shift {
  const differences = ascending(currentMs.flatMap((current) => referenceMs.map((reference) => current - reference)));
  const rank = criticalRank(currentMs.length, referenceMs.length, ERROR_RATE / looks / 2);
  return {
    addedMs: round(median(differences)),
    interval:
      rank > 0
        ? { low: round(differences[rank - 1]!), high: round(differences.at(-rank)!) }
        : { low: null, high: null },
  };
}

/** Under this many ways to order the runs, even two sets that do not overlap can be chance. */
const ENOUGH_ORDERS = 20;

/**
 * What the shift can be, where the runs are too few for an interval by ranks. Every difference between two runs lies in
 * it, with the runs' own range to spare; and with `unseenMs`, where they are too few to show that range.
 */
export function outerBounds(currentMs: number[], referenceMs: number[], unseenMs: number): Interval {
  const orders = currentMs.reduce((ways, _, i) => (ways * (referenceMs.length + i + 1)) / (i + 1), 1);
  const rangesMs = [currentMs, referenceMs].map((runsMs) => Math.max(...runsMs) - Math.min(...runsMs));
  const spareMs = Math.max(...rangesMs, orders < ENOUGH_ORDERS ? unseenMs : 0);
  return {
    low: Math.min(...currentMs) - Math.max(...referenceMs) - spareMs,
    high: Math.max(...currentMs) - Math.min(...referenceMs) + spareMs,
  };
}

/** A change must be both certain and large enough to matter; no change must be shown, not just not found. */
export function directionOf({ addedMs, interval }: Shift, outer: Interval, toleranceMs: number): Direction {
  const { low, high } = interval.low === null ? outer : interval;
  if (low! > 0 && addedMs >= toleranceMs) return 'slower';
  if (high! < 0 && addedMs <= -toleranceMs) return 'faster';
  return interval.low !== null && low! > -toleranceMs && high! < toleranceMs ? 'unchanged' : 'inconclusive';
}

/** Whether the whole interval lies on one side of `limitMs`. */
export function decides({ interval: { low, high } }: Shift, limitMs: number): boolean {
  return low !== null && high !== null && (low > limitMs || high <= limitMs);
}
