import { type ErrorCode, problem } from '../../common/errors.js';
import { round } from '../../common/numbers.js';
import { plural } from '../../common/text.js';
import { type Warning, warningsAmong } from '../../common/warnings.js';
import {
  FIGURE_NAMES,
  type FigureName,
  isFloor,
  type NumberFigure,
  rowOf,
  type SummaryFigure,
  WATERFALL_ROW,
} from '../../scenario/figures.js';
import type { Interval } from '../readings/intervals.js';
import { mainFigureOf } from '../readings/measurement.js';
import { tooFewReadings } from '../readings/minimum.js';
import { readingsNeededFor } from '../readings/summary.js';
import { valueOfRow } from '../readings/waterfall.js';
import type { Bounds, Budget, Statistic } from '../../scenario/budget-schema.js';
import { allowedByBudget, faultError, isFailedByFault } from './faults.js';
import { longestParts } from './parts.js';
import { type Check, intervalOf, type LatencyResult, valueOf } from './result.js';
import { decides } from './shift.js';
import { describeCheck, describeResolution, formatInterval } from './wording.js';

type Measured = Pick<Check, 'measured' | 'interval' | 'reason'>;

/** These warnings become the error where a budget needs what the trace would have given. */
const TRACE_FAULTS = ['TRACE_FORMAT_CHANGED', 'TRACE_DATA_LOST', 'TRACE_NO_PEAKS', 'TRACE_UNREADABLE'] as const;

/** `given` with the budget's checks added, and its status, faults and warnings to match. */
export function applyBudget(given: LatencyResult, budget: Budget): LatencyResult {
  // Another budget may allow what an earlier one did not.
  const result: LatencyResult = isFailedByFault(given) ? { ...given, status: 'passed', error: null } : given;
  const judged = withChecks({ ...result, faults: allowedByBudget(result, budget) }, budget);
  const over = judged.checks.filter(({ level, outcome }) => level === 'error' && outcome === 'over');
  const error = faultError(judged, over.map(describeCheck));
  // A fault replaces an error about the figures, since it is their cause. Any other error stays.
  const isCause = !judged.error || ['OVER_BUDGET', 'TOO_FEW_READINGS'].includes(judged.error.code);
  return error && isCause ? { ...judged, status: 'failed', error } : judged;
}

function withChecks(result: LatencyResult, { warn = {}, ...ceilings }: Budget): LatencyResult {
  const checks = [...checksOf(result, ceilings, 'error'), ...checksOf(result, warn, 'warn')];
  const judged = { ...result, checks: [...result.checks, ...checks] };
  // An agent that speaks over every prompt has no response time, and that is the finding.
  const cutsIn =
    result.error?.code === 'TOO_FEW_READINGS' &&
    checks.find(({ figure, level, outcome }) => figure === 'cutInPercent' && level === 'error' && outcome === 'over');
  if (cutsIn)
    return {
      ...judged,
      status: 'failed',
      error: problem('OVER_BUDGET', `Over budget. ${describeCheck(cutsIn)}.`, 'Make the agent wait longer.'),
    };
  if (result.status === 'unmeasured') return judged;
  // A figure may have two bounds, one of which only warns.
  const isNew = ({ message }: Warning, i: number, all: Warning[]): boolean =>
    i < result.warnings.length || all.findIndex((other) => other.message === message) === i;
  judged.warnings = [...result.warnings, ...checks.flatMap((check) => warningsOf(check, result))].filter(isNew);

  const binding = (outcome: Check['outcome']): string =>
    judged.checks
      .filter((check) => check.level === 'error' && check.outcome === outcome)
      .map(describeCheck)
      .join('; ');
  if (binding('unmeasured'))
    return { ...judged, status: 'unmeasured', error: problem(unmeasuredCode(judged), `${binding('unmeasured')}.`) };
  if (binding('over'))
    return {
      ...judged,
      status: 'failed',
      error: problem(
        'OVER_BUDGET',
        `Over budget. ${binding('over')}.${slowNodes(judged)}${whereLate(judged)}${whatWasHeard(judged)}${whetherBusy(judged)}`,
      ),
    };
  return judged;
}

function whereLate(result: LatencyResult): string {
  const times = [mainFigureOf(result), 'internalMs', 'addedMs', 'waterfall'];
  const isLate = result.checks.some(
    ({ figure, outcome }) => outcome === 'over' && times.includes(figure.split('.')[0]!),
  );
  return isLate ? ` ${longestParts(result)}`.trimEnd() : '';
}

function whatWasHeard({ faults }: LatencyResult): string {
  return faults.map(({ message }) => ` ${message}`).join('');
}

function whetherBusy({ warnings }: LatencyResult): string {
  const isBusy = warnings.some(({ code }) => code === 'MACHINE_BUSY');
  return isBusy ? ' The machine was busy meanwhile, which may be the cause.' : '';
}

function slowNodes({ checks, graph }: LatencyResult): string {
  if (!graph || !checks.some(({ figure, outcome }) => outcome === 'over' && figure.startsWith('graphMs'))) return '';
  const slow = graph.path.map((i) => graph.nodes[i]!).filter(({ samples }) => samples);
  return ` On the path: ${slow.map(({ name, samples }) => `${name} adds ${plural(samples!, 'sample')}`).join(', ')}.`;
}

function unmeasuredCode({ checks, warnings }: LatencyResult): ErrorCode {
  if (warnings.some(({ code }) => code === 'GRAPH_UNREAD') && checks.some(({ figure }) => figure.startsWith('graphMs')))
    return 'GRAPH_UNREAD';
  const needsTrace = checks.some(
    ({ figure, outcome }) => outcome === 'unmeasured' && /^(internalMs|glitches)/.test(figure),
  );
  return TRACE_FAULTS.find((fault) => needsTrace && warnings.some(({ code }) => code === fault)) ?? 'TOO_FEW_READINGS';
}

function checksOf(result: LatencyResult, bounds: Bounds, level: Check['level']): Check[] {
  const check = (name: FigureName, statistic: string | undefined, allowed: number): Check => {
    const { shape } = rowOf(name);
    const figure = statistic ? `${name}.${statistic}` : name;
    const { measured, interval, reason } =
      shape === 'summary'
        ? statisticOf(result, name as SummaryFigure, statistic as Statistic)
        : numberOf(result, name as NumberFigure);
    if (measured === null)
      return { figure, level, allowed, measured, outcome: 'unmeasured', reason: result.error?.code ?? reason };
    // An upper bound over the budget cannot show whether the echo itself is within it.
    if (name === 'echoDb' && result.echoIsBound && measured > allowed) {
      const why = `no echo was found, but other sound would have hidden one of up to ${measured} dB`;
      return { figure, level, allowed, measured: null, outcome: 'unmeasured', reason: why };
    }
    const isOver = isFloor(figure) ? measured < allowed : measured > allowed;
    return { figure, level, allowed, measured, ...(interval && { interval }), outcome: isOver ? 'over' : 'within' };
  };
  const figures = FIGURE_NAMES.flatMap((name) => {
    const bound = bounds[name] ?? {};
    if (typeof bound === 'number') return check(name, undefined, bound);
    return Object.entries(bound).map(([statistic, allowed]) => check(name, statistic, allowed));
  });
  return [
    ...figures,
    ...Object.entries(bounds.waterfall ?? {}).map(([name, allowed]) => rowCheck(result, name, allowed, level)),
  ];
}

function rowCheck(result: LatencyResult, name: string, allowed: number, level: Check['level']): Check {
  const [rows, check] = [result.waterfall ?? [], { figure: `waterfall.${name}`, level, allowed }];
  const [tooFew, ms] = [tooFewReadings(result, mainFigureOf(result)), valueOfRow(rows, name)];
  if (ms !== undefined && !tooFew)
    return { ...check, measured: round(ms, 1), outcome: round(ms, 1) > allowed ? 'over' : 'within' };
  const names = [...new Set(rows.map((row) => row.name))].slice(0, 12).join(', ');
  const absent = rows.length > 0 ? `no row of that name came (there are: ${names})` : WATERFALL_ROW.needs;
  return { ...check, measured: null, outcome: 'unmeasured', reason: result.error?.code ?? tooFew ?? absent };
}

function statisticOf(result: LatencyResult, figure: SummaryFigure, statistic: Statistic): Measured {
  const reason = tooFewReadings(result, figure);
  if (reason) return { measured: null, reason };
  const intervals: Partial<Record<Statistic, Interval>> = result.intervals[figure] ?? {};
  return { measured: result[figure]![statistic], interval: intervals[statistic] };
}

function numberOf(result: LatencyResult, figure: NumberFigure): Measured {
  const { derived, needs } = rowOf(figure);
  const tooFew = derived && tooFewReadings(result, mainFigureOf(result));
  if (tooFew) return { measured: null, reason: tooFew };
  const value = valueOf(result, figure);
  return {
    // Drift is as bad downwards as upwards.
    measured: value && figure === 'driftMsPerMinute' ? Math.abs(value) : value,
    interval: intervalOf(result, figure),
    reason: result.reasons[figure] ?? needs,
  };
}

function warningsOf(check: Check, result: LatencyResult): Warning[] {
  const [name, statistic] = check.figure.split('.') as [SummaryFigure, Statistic?];
  const [count, isRead, { comparison }] = [result[name]?.count ?? Infinity, check.measured !== null, result];
  return warningsAmong({
    BUDGET_WARNING:
      check.level === 'warn' && check.outcome !== 'within' && `${describeCheck(check)}. That bound only warns.`,
    FEW_READINGS:
      isRead &&
      statistic &&
      count < readingsNeededFor(statistic) &&
      `${check.figure} comes from too few readings (${count}; it needs ${readingsNeededFor(statistic)}), so it is little more than the highest. Raise \`runs\`, or budget the p50.`,
    INCONCLUSIVE:
      isRead &&
      check.figure === 'addedMs' &&
      !decides(comparison!, check.allowed) &&
      `The runs cannot settle whether addedMs is within ${check.allowed} ms (95% interval: ${formatInterval(check.interval)}), so the estimate was judged. ${describeResolution(comparison!)} Raise \`compare.maxRuns\` to settle it.`,
  });
}
