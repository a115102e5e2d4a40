import { round } from '../../common/numbers.js';
import { plural } from '../../common/text.js';
import { FIGURES, isFloor, unitOf } from '../../scenario/figures.js';
import type { Interval } from '../readings/intervals.js';
import { mainFigureOf } from '../readings/measurement.js';
import type { Check, Comparison, LatencyResult } from './result.js';

export function formatInterval(interval: Interval | undefined): string {
  const { low = null, high = null } = interval ?? {};
  if (low === null) return high === null ? 'too few runs' : `up to ${round(high, 1)}`;
  return high === null ? `${round(low, 1)} or more` : `${round(low, 1)} to ${round(high, 1)}`;
}

export function signed(value: number): string {
  return `${round(value, 2) > 0 ? '+' : ''}${round(value, 2)}`;
}

export function describeBound({ figure, allowed }: Pick<Check, 'figure' | 'allowed'>): string {
  return `${allowed}${unitOf(figure)}${isFloor(figure) ? ' or more' : ''}`;
}

export function describeCheck({ figure, measured, allowed, reason }: Check): string {
  const unit = unitOf(figure);
  if (measured === null) return `${figure} could not be measured: ${reason}`;
  // More digits where rounding would show an excess as equal.
  const shown = round(measured, 2) === allowed ? measured : round(measured, 2);
  return `${figure}: measured ${shown}${unit}, allowed ${describeBound({ figure, allowed })}`;
}

/** Released results lack the figure. */
export function describeResolution({ detectableMs }: Partial<Comparison>): string {
  return detectableMs === undefined
    ? ''
    : `The smallest change that these runs could have caught is ${round(detectableMs, 1)} ms.`;
}

/** A comparison, as a sentence or two. */
export function describeComparison(
  result: LatencyResult,
  comparison: Comparison,
  figure = mainFigureOf(result),
): string {
  const { verdict, addedMs, interval, against, runs, referenceRuns } = comparison;
  const finding = `${FIGURES[figure].label}: ${verdict}, ${signed(addedMs)} ms against ${against} (95% interval: ${formatInterval(interval)}; ${plural(runs, 'run')} against ${referenceRuns}).`;
  return verdict === 'inconclusive' ? `${finding} ${describeResolution(comparison)}`.trim() : finding;
}
