import { type Instrument, INSTRUMENTS } from '../analysis/measurement.js';
import { readingsNeededFor, type Statistic } from '../analysis/summary.js';
import { problem, type Warning } from '../common/errors.js';
import type { Budget } from '../scenario/budget-schema.js';
import type { Check, LatencyResult } from './result.js';
import { decides } from './shift.js';
import { describeCheck, formatInterval } from './wording.js';

const MIN_READINGS = 3;
/** The few clicks that an instrument caught are not a fair sample of them all. */
const MIN_READ_SHARE = 0.2;

type Ceilings = NonNullable<Budget['warn']>;
type Figure = Pick<Check, 'measured' | 'interval' | 'reason'>;

/** `result` with the budget's checks added, and its status and warnings to match. */
export function applyBudget(result: LatencyResult, { warn = {}, ...ceilings }: Budget): LatencyResult {
  const checks = [...checksOf(result, ceilings, 'error'), ...checksOf(result, warn, 'warn')];
  const judged = { ...result, checks: [...result.checks, ...checks] };
  if (result.status === 'unmeasured') return judged;
  judged.warnings = [...result.warnings, ...checks.flatMap((check) => warningsOf(check, result))];

  const binding = (outcome: Check['outcome']): string =>
    judged.checks
      .filter((check) => check.level === 'error' && check.outcome === outcome)
      .map(describeCheck)
      .join('; ');
  if (binding('unmeasured'))
    return { ...judged, status: 'unmeasured', error: problem('TOO_FEW_READINGS', `${binding('unmeasured')}.`) };
  if (binding('over'))
    return { ...judged, status: 'failed', error: problem('OVER_BUDGET', `Over budget. ${binding('over')}.`) };
  return judged;
}

function checksOf(result: LatencyResult, ceilings: Ceilings, level: Check['level']): Check[] {
  const check = (figure: string, allowed: number | undefined, { measured, interval, reason }: Figure): Check[] => {
    if (allowed === undefined) return [];
    if (measured === null)
      return [{ figure, level, allowed, measured, outcome: 'unmeasured', reason: result.error?.code ?? reason }];
    return [
      {
        figure,
        level,
        allowed,
        measured,
        ...(interval && { interval }),
        outcome: measured > allowed ? 'over' : 'within',
      },
    ];
  };
  const { lostPercent, jitterMs, driftMsPerMinute: drift, steps, glitches, comparison } = result;
  const needsBus = (needs: string): string => (result.endToEndMs ? needs : (result.reasons.endToEndMs ?? needs));
  return [
    ...INSTRUMENTS.flatMap((instrument) =>
      Object.entries(ceilings[instrument] ?? {}).flatMap(([statistic, allowed]) =>
        check(`${instrument}.${statistic}`, allowed, statisticOf(result, instrument, statistic as Statistic)),
      ),
    ),
    ...check('lostPercent', ceilings.lostPercent, {
      measured: lostPercent,
      interval: result.intervals.lostPercent,
      reason: needsBus('no click was played'),
    }),
    ...check('jitterMs', ceilings.jitterMs, {
      measured: jitterMs,
      reason: needsBus('it needs two readings in one run'),
    }),
    ...check('driftMsPerMinute', ceilings.driftMsPerMinute, {
      measured: drift && Math.abs(drift),
      reason: needsBus('it needs a run of 10 s or more; set durationS'),
    }),
    ...check('steps', ceilings.steps, {
      measured: steps && steps.length,
      reason: needsBus('it needs four readings in one run'),
    }),
    ...check('glitches', ceilings.glitches, {
      measured: glitches,
      reason: 'it needs a full trace, with the audio category',
    }),
    ...check('addedMs', ceilings.addedMs, {
      measured: comparison && comparison.addedMs,
      interval: comparison?.interval,
      reason: 'there is no reference to compare with',
    }),
  ];
}

function statisticOf(result: LatencyResult, instrument: Instrument, statistic: Statistic): Figure {
  const summary = result[instrument];
  const played = result.runs.reduce((count, { clicks }) => count + clicks.length, 0);
  const needed = Math.max(Math.min(MIN_READINGS, played), Math.ceil(MIN_READ_SHARE * played));
  if (summary && summary.count >= needed) {
    const intervals: Partial<Record<Statistic, Check['interval']>> = result.intervals[instrument] ?? {};
    return { measured: summary[statistic], interval: intervals[statistic] };
  }
  const why = result.reasons[instrument];
  const tooFew = `only ${summary?.count} of ${played} clicks were read, and it needs ${needed}`;
  return { measured: null, reason: summary ? [tooFew, why].filter(Boolean).join('; mostly ') : why };
}

function warningsOf(check: Check, result: LatencyResult): Warning[] {
  const warnings: Warning[] = [];
  if (check.level === 'warn' && check.outcome !== 'within')
    warnings.push({ code: 'BUDGET_WARNING', message: `${describeCheck(check)}.` });
  if (check.measured === null) return warnings;

  const [instrument, statistic] = check.figure.split('.') as [Instrument, Statistic?];
  const count = result[instrument]?.count ?? 0;
  if (statistic && count < readingsNeededFor(statistic)) {
    const message = `${check.figure} comes from too few readings (${count}; it needs ${readingsNeededFor(statistic)}), so it is little more than the highest.`;
    warnings.push({ code: 'FEW_READINGS', message });
  }
  if (check.figure === 'addedMs' && !decides(result.comparison!, check.allowed)) {
    const message = `The runs cannot settle whether addedMs is within ${check.allowed} ms (95% interval: ${formatInterval(check.interval)}), so the estimate was judged.`;
    warnings.push({ code: 'INCONCLUSIVE', message });
  }
  return warnings;
}
