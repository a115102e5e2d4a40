// A result against its stored baseline.
import { problem, type Problem } from '../../common/errors.js';
import { LIMITS } from '../../common/limits.js';
import { PICTURE_FIGURES, SIDE_FIGURES } from '../../scenario/figures.js';
import { mainFigureOf, mediansByRun } from '../readings/measurement.js';
import { tooFewReadings } from '../readings/minimum.js';
import type { Baseline, Recording } from '../../recording/format.js';
import { hasBound } from '../../scenario/budget-schema.js';
import { definitionOf } from '../../scenario/portable.js';
import type { Scenario } from '../../scenario/scenario.js';
import { baselineMismatch, baselineOf, baselineWarnings, engineMismatch } from './baseline.js';
import { type Finding, withFindings } from './finding.js';
import { withGraphGate } from './graph-gate.js';
import { grownPart } from './parts.js';
import type { Comparison, LatencyResult } from './result.js';
import { RunPlan } from './sequential.js';
import { describeComparison } from './wording.js';

const slower = (note: string, isAsked: boolean): Finding => ({
  cause: problem('REGRESSED', `Regressed. ${note}`),
  isAsked,
  note,
});

/** Why the main figure cannot be compared, if it cannot. */
function obstacleOf(result: LatencyResult): Problem | undefined {
  const { regression } = result;
  if (!regression)
    return problem(
      'TOO_FEW_READINGS',
      `It cannot be compared with its baseline: ${tooFewReadings(result, mainFigureOf(result))}.`,
    );
  return regression.verdict === 'inconclusive' && regression.detectableMs >= LIMITS.latencyMs
    ? problem('GATE_BLIND', `This gate can catch nothing. ${describeComparison(result, regression)}`)
    : undefined;
}

function mainFindings(result: LatencyResult, regression: Comparison, baseline: Baseline): Finding[] {
  const finding = describeComparison(result, regression);
  if (regression.verdict === 'slower')
    return [slower(`${finding} ${grownPart(result, baseline.parts, regression.addedMs)}`.trim(), true)];
  const note = `${finding} More runs, or \`browser.bufferFrames: 256\`, resolve smaller changes.`;
  return regression.verdict === 'inconclusive'
    ? [{ cause: problem('TOO_FEW_READINGS', finding), isAsked: false, note }]
    : [];
}

/** Compares each of `SIDE_FIGURES` that the baseline holds. */
export function sideFindings(result: LatencyResult, baseline: Baseline, scenario: Scenario): Finding[] {
  const plan = new RunPlan(scenario, baseline);
  return SIDE_FIGURES.filter((figure) => baseline.moments?.[figure]).flatMap((figure) => {
    const isAsked =
      hasBound(scenario.budget, figure) ||
      (scenario.plays ?? scenario.records) !== undefined ||
      [...PICTURE_FIGURES, 'screenMs'].includes(figure) ||
      (figure === 'recoveryMs' && scenario.during !== undefined);
    const tooFew = tooFewReadings(result, figure);
    if (tooFew && isAsked && scenario.regression.level === 'error')
      return {
        cause: problem('TOO_FEW_READINGS', `${figure} cannot be compared with its baseline: ${tooFew}.`),
        isAsked,
      };
    const comparison = plan.momentAgainstBaseline(figure, mediansByRun(result.runs, figure));
    return comparison?.verdict === 'slower' ? slower(describeComparison(result, comparison, figure), isAsked) : [];
  });
}

export function withBaseline(result: LatencyResult, { baseline, scenario, definition }: Recording): LatencyResult {
  if (!baseline || result.error) return result;
  const uncompared = (from: LatencyResult, cause: Problem, others: Finding[] = []): LatencyResult =>
    withFindings({ ...from, regression: null }, [{ cause, isAsked: true }, ...others], scenario);
  const otherEngine = engineMismatch(baseline, result.environment!);
  if (otherEngine) return uncompared(result, otherEngine);
  const gated = scenario.tap ? withGraphGate(result, baseline, scenario) : result;
  if (scenario.tap === 'only' || gated.error) return gated;

  const now = baselineOf(gated, definition ?? definitionOf(scenario));
  const noted = { ...gated, warnings: [...gated.warnings, ...baselineWarnings(baseline, now)] };
  const mismatch = baselineMismatch(baseline, now);
  if (mismatch) return uncompared(noted, mismatch);
  const [obstacle, others] = [obstacleOf(noted), sideFindings(noted, baseline, scenario)];
  if (obstacle) return uncompared(noted, obstacle, others);
  return withFindings(noted, [...mainFindings(noted, noted.regression!, baseline), ...others], scenario);
}
