// Openings of the same streams land on a few exact latencies, and a regression moves them all. Where that is so, the
// shift that lays one set of clusters on the other is far sharper than ranks can give.
import { ascending, round } from '../../common/numbers.js';
import type { Shift } from './shift.js';

/** Two runs in one cluster differ by a sample or two. */
const SAME_MS = 0.05;
/** How likely a run is to open a new cluster at one given place, against joining a cluster of one. */
const NEW_CLUSTER_ODDS = 0.05;
/** How often each cluster comes up moves with the machine's load, so a cluster's size counts for less than its place. */
const SIZE_WEIGHT = 0.5;
/** A shift stays in the interval unless the best one is this many times as likely. */
const RULED_OUT_ODDS = 200;
/** At least this share of the baseline's runs must have a twin, and of the new runs must lie on its clusters. */
const LEAST_SHARE = 0.5;
const LEAST_BASELINE_RUNS = 8;
const LEAST_RUNS = 4;

interface Cluster {
  ms: number;
  runs: number;
}

function clustersOf(runsMs: number[]): Cluster[] {
  const clusters: Cluster[] = [];
  for (const ms of ascending(runsMs)) {
    const last = clusters.at(-1);
    if (last && ms - last.ms <= SAME_MS) last.runs++;
    else clusters.push({ ms, runs: 1 });
  }
  return clusters;
}

const logFactorial = (n: number): number => (n > 1 ? Math.log(n) + logFactorial(n - 1) : 0);

/** The log of how much likelier two clusters are as one than as two, where each run joins a cluster in proportion to its size. */
function logOddsOfOne(a: number, b: number): number {
  return (
    SIZE_WEIGHT * (logFactorial(a + b - 1) - logFactorial(a - 1) - logFactorial(b - 1)) - Math.log(NEW_CLUSTER_ODDS)
  );
}

/** Nothing, where the runs have no clusters, or no one shift lays them on each other. */
export function shiftOfClusters(currentMs: number[], baselineMs: number[]): Shift | undefined {
  const [current, baseline] = [clustersOf(currentMs), clustersOf(baselineMs)];
  const alone = baseline.filter(({ runs }) => runs === 1).length;
  if (
    currentMs.length < LEAST_RUNS ||
    baselineMs.length < LEAST_BASELINE_RUNS ||
    alone > (1 - LEAST_SHARE) * baselineMs.length
  )
    return undefined;
  const fits = current
    .flatMap((own) => baseline.map((other) => own.ms - other.ms))
    .map((shiftMs) => {
      const fit = { shiftMs, logOdds: 0, runs: 0 };
      for (const own of current) {
        const twin = baseline.find(({ ms }) => Math.abs(own.ms - shiftMs - ms) <= SAME_MS);
        if (twin) [fit.logOdds, fit.runs] = [fit.logOdds + logOddsOfOne(own.runs, twin.runs), fit.runs + own.runs];
      }
      return fit;
    });
  const best = fits.reduce((a, b) => (b.logOdds > a.logOdds ? b : a));
  // A shift that matches no cluster has odds of 1, so the best one must be far likelier than that.
  const least = best.logOdds - Math.log(RULED_OUT_ODDS);
  if (least <= 0 || best.runs < LEAST_SHARE * currentMs.length) return undefined;
  const likelyMs = fits.flatMap(({ shiftMs, logOdds }) => (logOdds >= least ? shiftMs : []));
  return {
    addedMs: round(best.shiftMs),
    interval: { low: round(Math.min(...likelyMs) - SAME_MS), high: round(Math.max(...likelyMs) + SAME_MS) },
  };
}
