import { problem } from '../common/errors.js';
import { warning } from '../common/warnings.js';
import { PICTURE_FIGURES, SIDE_FIGURES, type SummaryFigure } from '../figures/figures.js';
import { mediansByRun } from '../readings/measurement.js';
import { tooFewReadings } from '../readings/minimum.js';
import type { Baseline } from '../recording/format.js';
import { hasBound } from '../scenario/budget-schema.js';
import type { Scenario } from '../scenario/scenario.js';
import type { LatencyResult } from './result.js';
import { RunPlan } from './sequential.js';
import { describeComparison } from './wording.js';

/** `result`, with its start, its bad moments and its screen held against the baseline's. Only those that the scenario asks for can fail it. */
export function withMomentGate(result: LatencyResult, baseline: Baseline, scenario: Scenario): LatencyResult {
  const plan = new RunPlan(scenario, baseline);
  const isAsked = (figure: SummaryFigure): boolean =>
    hasBound(scenario.budget, figure) ||
    (scenario.plays ?? scenario.records) !== undefined ||
    [...PICTURE_FIGURES, 'screenMs'].includes(figure) ||
    (figure === 'recoveryMs' && scenario.during !== undefined);
  return SIDE_FIGURES.reduce((judged: LatencyResult, figure) => {
    if (judged.error || !baseline.moments?.[figure]) return judged;
    const isGate = scenario.regression.level === 'error' && isAsked(figure);
    const tooFew = tooFewReadings(result, figure);
    if (tooFew && isGate) {
      const error = problem('TOO_FEW_READINGS', `${figure} cannot be compared with its baseline: ${tooFew}.`);
      return { ...judged, status: 'unmeasured', error };
    }
    const comparison = plan.momentAgainstBaseline(figure, mediansByRun(result.runs, figure));
    if (comparison?.verdict !== 'slower') return judged;
    const finding = describeComparison(result, comparison, figure);
    return isGate
      ? { ...judged, status: 'failed', error: problem('REGRESSED', `Regressed. ${finding}`) }
      : { ...judged, warnings: [...judged.warnings, warning('REGRESSED', finding)] };
  }, result);
}
