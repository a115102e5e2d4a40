// What a check against a baseline found, and the one rule that turns it into a failure or a warning.
import type { Problem } from '../../common/errors.js';
import { warning } from '../../common/warnings.js';
import type { Scenario } from '../../scenario/scenario.js';
import type { LatencyResult } from './result.js';

export interface Finding {
  cause: Problem;
  /** The scenario gates on this figure, so at `level: error` it fails the result. */
  isAsked: boolean;
  /** What a warning says instead of the cause. */
  note?: string;
}

function withFinding(
  result: LatencyResult,
  { cause, isAsked, note }: Finding,
  { regression }: Scenario,
): LatencyResult {
  const isSlower = cause.code === 'REGRESSED';
  if (isAsked && regression.level === 'error')
    return { ...result, status: isSlower ? 'failed' : 'unmeasured', error: cause };
  return {
    ...result,
    warnings: [...result.warnings, warning(isSlower ? 'REGRESSED' : 'INCONCLUSIVE', note ?? cause.message)],
  };
}

/** The first finding that fails the result ends the list. */
export function withFindings(result: LatencyResult, findings: Finding[], scenario: Scenario): LatencyResult {
  return findings.reduce((judged, each) => (judged.error ? judged : withFinding(judged, each, scenario)), result);
}
