import type { Interval } from '../analysis/intervals.js';
import { round } from '../common/numbers.js';
import type { Check, Comparison } from './result.js';

export function unitOf(figure: string): string {
  if (figure === 'driftMsPerMinute') return ' ms/min';
  return figure.includes('Ms') ? ' ms' : figure.endsWith('Percent') ? '%' : '';
}

export function formatInterval(interval: Interval | undefined): string {
  const { low = null, high = null } = interval ?? {};
  if (low === null) return high === null ? 'too few runs' : `up to ${round(high, 1)}`;
  return high === null ? `${round(low, 1)} or more` : `${round(low, 1)} to ${round(high, 1)}`;
}

export function signed(value: number): string {
  return `${round(value, 2) > 0 ? '+' : ''}${round(value, 2)}`;
}

export function describeCheck({ figure, measured, allowed, reason }: Check): string {
  const unit = unitOf(figure);
  if (measured === null) return `${figure} could not be measured: ${reason}`;
  // More digits where rounding would show an excess as equal.
  const shown = round(measured, 2) === allowed ? measured : round(measured, 2);
  return `${figure}: measured ${shown}${unit}, allowed ${allowed}${unit}`;
}

export function describeComparison({ verdict, addedMs, interval, against, runs, referenceRuns }: Comparison): string {
  return `${verdict}, ${signed(addedMs)} ms against ${against} (95% interval: ${formatInterval(interval)}; ${runs} runs against ${referenceRuns})`;
}
