import { median, sampleStandardDeviation, sum } from 'simple-statistics';
import { ascending, binomialChance, round } from '../../common/numbers.js';

/** A 95% interval. An end is null where the runs are too few to place it. */
export interface Interval {
  low: number | null;
  high: number | null;
}

const TAIL = 0.025;
/** The range of five runs misses the median 6.25% of the time. Widened by their spread, it reaches 95%. */
const FEWEST_RUNS_FOR_MEDIAN = 5;
/** Student's t at 97.5%, with four degrees of freedom. */
const T_FOR_FIVE = 2.7764451051978;

/** The highest rank, from 1, that lies below the quantile in all but one tail of samples; 0 if none does. */
function safeRank(runs: number, share: number): number {
  let rank = 0;
  for (let below = binomialChance(0, runs, share); below <= TAIL; below += binomialChance(rank, runs, share)) rank++;
  return rank;
}

/**
 * The interval of a quantile of all readings. The clicks of a run share one lag, so each run counts as one draw.
 * It goes by ranks, since latencies come in clusters a buffer apart and fit no curve.
 */
export function quantileInterval(runs: number[][], share: number): Interval {
  const read = runs.filter((run) => run.length > 0);
  const sorted = ascending(read.flat());
  const perRun = sorted.length / read.length;
  const [lowRank, highRank] = [safeRank(read.length, share), safeRank(read.length, 1 - share)];
  if (share === 0.5 && read.length === FEWEST_RUNS_FOR_MEDIAN) {
    const medians = read.map((run) => median(run));
    const reach = T_FOR_FIVE * sampleStandardDeviation(medians) * Math.sqrt(Math.PI / 2 / read.length);
    const centre = median(sorted);
    return {
      low: round(Math.max(0, Math.min(sorted[0]!, centre - reach))),
      high: round(Math.max(sorted.at(-1)!, centre + reach)),
    };
  }
  return {
    low: lowRank > 0 ? sorted[Math.floor((lowRank - 1) * perRun)]! : null,
    high: highRank > 0 ? sorted.at(-1 - Math.floor((highRank - 1) * perRun))! : null,
  };
}

/**
 * Wilson's interval for the share of clicks lost. Losses may come a whole run at a time, and a few runs cannot
 * show that they do not, so each run counts as one draw here too.
 */
export function lossInterval(runs: { lost: number; played: number }[]): Interval {
  const share = sum(runs.map(({ lost }) => lost)) / sum(runs.map(({ played }) => played));
  // Widened by half a draw (the continuity correction), without which it covers too little for so few.
  const end = (sign: 1 | -1): number => {
    const moved = Math.min(1, Math.max(0, share + sign / (2 * runs.length)));
    const weight = 1.96 ** 2 / runs.length;
    const reach = Math.sqrt(weight * moved * (1 - moved) + weight ** 2 / 4);
    return round((100 * (moved + weight / 2 + sign * reach)) / (1 + weight), 1);
  };
  return { low: end(-1), high: end(1) };
}
