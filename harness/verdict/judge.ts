import path from 'node:path';
import { analyzeRecording } from '../analysis/analyze-recording.js';
import { type Measurement, nothingMeasured, readingsByRun } from '../analysis/measurement.js';
import { LatencyError, problem, toProblem } from '../common/errors.js';
import { medianOrNull, present, round } from '../common/numbers.js';
import { readRecording, type Recording, RECORDING_FILES } from '../recording/format.js';
import type { Budget } from '../scenario/budget-schema.js';
import { baselineWarnings } from './baseline.js';
import { applyBudget } from './budget.js';
import { type LatencyResult, resultOf } from './result.js';
import { RunPlan } from './sequential.js';
import { describeComparison } from './wording.js';

export function runMediansOf({ runs }: Measurement): number[] {
  return present(readingsByRun(runs, 'endToEndMs').map(medianOrNull)).map((ms) => round(ms));
}

async function measure(dir: string, recording: Recording): Promise<Measurement> {
  return analyzeRecording(dir, recording).catch((error: unknown) => {
    if (!(error instanceof LatencyError)) throw error;
    return nothingMeasured(toProblem(error), recording.warnings);
  });
}

/** The whole verdict on a recording's folder, by its own budget unless another is given. */
export async function judgeRecording(dir: string, budget?: Budget): Promise<LatencyResult> {
  const recording = readRecording(dir);
  const { scenario, environment, baseline } = recording;
  let measurement = await measure(dir, recording);
  let referenceMediansMs: number[] = [];
  if (scenario.compare && !measurement.error) {
    const referenceDir = path.join(dir, RECORDING_FILES.reference);
    const reference = await measure(referenceDir, readRecording(referenceDir));
    const inReference = <T extends { message: string }>(note: T): T => ({
      ...note,
      message: `In the reference: ${note.message}`,
    });
    referenceMediansMs = runMediansOf(reference);
    measurement = {
      ...measurement,
      error: reference.error && inReference(reference.error),
      warnings: [...measurement.warnings, ...reference.warnings.map(inReference)],
    };
  }

  const plan = new RunPlan(scenario, baseline);
  const mediansMs = runMediansOf(measurement);
  const result: LatencyResult = {
    ...resultOf(scenario.name, scenario.pipeline, measurement),
    description: scenario.description,
    comparison: plan.againstReference(mediansMs, referenceMediansMs),
    regression: plan.againstBaseline(mediansMs),
    environment,
  };
  return applyBudget(withRegression(result, recording), budget ?? scenario.budget);
}

function withRegression(result: LatencyResult, { baseline, scenario, environment }: Recording): LatencyResult {
  const { regression } = result;
  if (!regression || result.error) return result;
  const flagged = { ...result, warnings: [...result.warnings, ...baselineWarnings(baseline!, scenario, environment)] };
  const finding = `End to end: ${describeComparison(regression)}.`;
  if (regression.verdict === 'slower' && scenario.regression.level === 'error') {
    return { ...flagged, status: 'failed', error: problem('REGRESSED', `Regressed. ${finding}`) };
  }
  if (regression.verdict === 'slower') flagged.warnings.push({ code: 'REGRESSED', message: finding });
  if (regression.verdict === 'inconclusive') {
    const message = `${finding} More runs, or \`browser.bufferFrames: 256\`, resolve smaller changes.`;
    flagged.warnings.push({ code: 'INCONCLUSIVE', message });
  }
  return flagged;
}
