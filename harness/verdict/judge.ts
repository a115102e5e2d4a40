import path from 'node:path';
import { analyzeRecording } from '../analysis/analyze-recording.js';
import { LatencyError, problem, type Problem, toProblem } from '../common/errors.js';
import { LIMITS } from '../common/limits.js';
import { warning } from '../common/warnings.js';
import { mainFigureOf, type Measurement, mediansByRun, nothingMeasured } from '../readings/measurement.js';
import { tooFewReadings } from '../readings/minimum.js';
import { readRecording, type Recording, RECORDING_FILES } from '../recording/format.js';
import type { Budget } from '../scenario/budget-schema.js';
import { definitionOf } from '../scenario/portable.js';
import { baselineMismatch, baselineOf, baselineWarnings, engineMismatch } from './baseline.js';
import { applyBudget } from './budget.js';
import { withGraphGate } from './graph-gate.js';
import { type LatencyResult, resultOf } from './result.js';
import { RunPlan } from './sequential.js';
import { describeComparison } from './wording.js';

/** None, where the readings are too few to compare by. */
export function runMediansOf(measurement: Measurement): number[] {
  const figure = mainFigureOf(measurement);
  return tooFewReadings(measurement, figure) ? [] : mediansByRun(measurement.runs, figure);
}

async function measure(dir: string, recording: Recording): Promise<Measurement> {
  return analyzeRecording(dir, recording).catch((error: unknown) => {
    if (!(error instanceof LatencyError)) throw error;
    return nothingMeasured(toProblem(error), recording.warnings);
  });
}

/** Adds what the tap's own runs show. A graph that cannot be read fails only a gate on it. */
async function withTap(untouched: Measurement, dir: string): Promise<Measurement> {
  const { graphMs, graph, error, reasons, intervals, warnings } = await measure(dir, readRecording(dir));
  const notes = error
    ? [warning('GRAPH_UNREAD', error.message)]
    : warnings.filter(({ code }) => code === 'GRAPH_UNSTEADY');
  return {
    ...untouched,
    graphMs,
    graph,
    reasons: { ...untouched.reasons, graphMs: reasons.graphMs ?? error?.message },
    intervals: { ...untouched.intervals, graphMs: intervals.graphMs },
    warnings: [...untouched.warnings, ...notes],
  };
}

/** The whole verdict on a recording's folder, by its own budget unless another is given. */
export async function judgeRecording(dir: string, budget?: Budget): Promise<LatencyResult> {
  const recording = readRecording(dir);
  const { scenario, environment, baseline } = recording;
  let measurement = await measure(dir, recording);
  if (scenario.tap === 'also' && !recording.failure)
    measurement = await withTap(measurement, path.join(dir, RECORDING_FILES.tap));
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

  const plan = new RunPlan(scenario, scenario.tap === 'only' ? undefined : baseline);
  const mediansMs = runMediansOf(measurement);
  const result: LatencyResult = {
    ...resultOf(scenario.name, scenario.pipeline, measurement),
    description: scenario.description,
    ...(scenario.matrix && { matrix: scenario.matrix }),
    comparison: plan.againstReference(mediansMs, referenceMediansMs),
    regression: plan.againstBaseline(mediansMs),
    environment: { engine: 'chromium', ...environment },
  };
  const gated =
    baseline && !engineMismatch(baseline, environment) && scenario.tap && !result.error
      ? withGraphGate(result, baseline, scenario)
      : result;
  return applyBudget(
    scenario.tap === 'only' && !(baseline && engineMismatch(baseline, environment))
      ? gated
      : withRegression(gated, recording),
    budget ?? scenario.budget,
  );
}

function withRegression(result: LatencyResult, { baseline, scenario, definition }: Recording): LatencyResult {
  if (!baseline || result.error) return result;
  const { regression } = result;
  const now = baselineOf(result, definition ?? definitionOf(scenario));
  const flagged = { ...result, warnings: [...result.warnings, ...baselineWarnings(baseline, now)] };
  const isGate = scenario.regression.level === 'error';
  const unjudged = (cause: Problem): LatencyResult =>
    isGate
      ? { ...flagged, regression: null, status: 'unmeasured', error: cause }
      : { ...flagged, regression: null, warnings: [...flagged.warnings, warning('INCONCLUSIVE', cause.message)] };
  const mismatch = baselineMismatch(baseline, now);
  if (mismatch) return unjudged(mismatch);
  if (!regression) {
    return unjudged(
      problem(
        'TOO_FEW_READINGS',
        `It cannot be compared with its baseline: ${tooFewReadings(result, mainFigureOf(result))}.`,
      ),
    );
  }

  const finding = describeComparison(result, regression);
  if (regression.verdict === 'slower' && isGate)
    return { ...flagged, status: 'failed', error: problem('REGRESSED', `Regressed. ${finding}`) };
  if (regression.verdict === 'slower') flagged.warnings.push(warning('REGRESSED', finding));
  if (regression.verdict !== 'inconclusive') return flagged;
  if (regression.detectableMs >= LIMITS.latencyMs)
    return unjudged(problem('GATE_BLIND', `This gate can catch nothing. ${finding}`));
  flagged.warnings.push(
    warning('INCONCLUSIVE', `${finding} More runs, or \`browser.bufferFrames: 256\`, resolve smaller changes.`),
  );
  return flagged;
}
