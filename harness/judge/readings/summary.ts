import { mean, quantileSorted } from 'simple-statistics';
import { ascending, round } from '../../common/numbers.js';
import type { Statistic } from '../../scenario/budget-schema.js';

/** Readings in milliseconds. Percentiles interpolate linearly between neighbours. */
export interface Summary {
  count: number;
  min: number;
  p50: number;
  p95: number;
  p99: number;
  max: number;
  mean: number;
}

export function summarize(readingsMs: number[]): Summary | null {
  if (readingsMs.length === 0) return null;
  const sorted = ascending(readingsMs);
  const at = (share: number): number => round(quantileSorted(sorted, share));
  return {
    count: sorted.length,
    min: at(0),
    p50: at(0.5),
    p95: at(0.95),
    p99: at(0.99),
    max: at(1),
    mean: round(mean(sorted)),
  };
}

/** With fewer readings than this, none is expected beyond the percentile, which is then just the highest. */
export function readingsNeededFor(statistic: Statistic): number {
  return statistic === 'p99' ? 100 : statistic === 'p95' ? 20 : 1;
}
