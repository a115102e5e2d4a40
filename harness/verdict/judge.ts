import path from 'node:path';
import { analyzeRecording } from '../analysis/analyze-recording.js';
import { LatencyError, problem, type Problem, toProblem } from '../common/errors.js';
import { LIMITS } from '../common/limits.js';
import { warning } from '../common/warnings.js';
import { mainFigureOf, type Measurement, mediansByRun, nothingMeasured } from '../readings/measurement.js';
import { tooFewReadings } from '../readings/minimum.js';
import { type Baseline, type Recording, RECORDING_FILES } from '../recording/format.js';
import { readRecording } from '../recording/read.js';
import type { Budget } from '../scenario/budget-schema.js';
import { definitionOf } from '../scenario/portable.js';
import type { Scenario } from '../scenario/scenario.js';
import { baselineMismatch, baselineOf, baselineWarnings, engineMismatch, figuresOf } from './baseline.js';
import { applyBudget } from './budget.js';
import { allowedByName } from './faults.js';
import { withGraphGate } from './graph-gate.js';
import { withMomentGate } from './moment-gate.js';
import { grownPart } from './parts.js';
import { type LatencyResult, resultOf } from './result.js';
import { RunPlan } from './sequential.js';
import { withSpeech } from './speech-part.js';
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

/** Adds what the tap's own runs show of the graph. One that cannot be read fails only a gate on it. */
function withGraph(untouched: Measurement, tapped: Measurement): Measurement {
  const { graphMs, graph, error, reasons, intervals, warnings } = tapped;
  const notes = error
    ? [warning('GRAPH_UNREAD', error.message)]
    : warnings.filter(({ code }) => code.startsWith('GRAPH_'));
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
  for (const part of recording.failure ? [] : recording.parts) {
    const own = readRecording(path.join(dir, part));
    measurement = (part === 'speech' ? withSpeech : withGraph)(
      measurement,
      await measure(path.join(dir, part), own),
      own,
    );
  }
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
      faults: [
        ...measurement.faults,
        ...reference.faults.map((each) => ({ ...inReference(each), part: RECORDING_FILES.reference })),
      ],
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
    environment: { engine: 'chromium', ...environment, rig: { kind: 'pulse', ...environment.rig } },
  };
  if (baseline && (scenario.tap === 'only' || !baselineMismatch(baseline, baselineOf(result, {}))))
    result.baselineFigures = figuresOf(baseline);
  result.faults = allowedByName(result, scenario.allow);
  return applyBudget(withGates(result, recording), budget ?? scenario.budget);
}

/** `result`, judged by each gate that its baseline gives. */
function withGates(result: LatencyResult, { baseline, scenario, definition, environment }: Recording): LatencyResult {
  if (!baseline || result.error) return result;
  const mismatch = engineMismatch(baseline, environment);
  if (mismatch) return unjudged(result, mismatch, scenario);
  const gated = scenario.tap ? withGraphGate(result, baseline, scenario) : result;
  if (scenario.tap === 'only' || gated.error) return gated;
  const now = baselineOf(gated, definition ?? definitionOf(scenario));
  const judged = withRegression(gated, baseline, now, scenario);
  return baselineMismatch(baseline, now) ? judged : withMomentGate(judged, baseline, scenario);
}

function unjudged(result: LatencyResult, cause: Problem, { regression }: Scenario): LatencyResult {
  return regression.level === 'error'
    ? { ...result, regression: null, status: 'unmeasured', error: cause }
    : { ...result, regression: null, warnings: [...result.warnings, warning('INCONCLUSIVE', cause.message)] };
}

function withRegression(result: LatencyResult, baseline: Baseline, now: Baseline, scenario: Scenario): LatencyResult {
  const { regression } = result;
  const flagged = { ...result, warnings: [...result.warnings, ...baselineWarnings(baseline, now)] };
  const isGate = scenario.regression.level === 'error';
  const mismatch = baselineMismatch(baseline, now);
  if (mismatch) return unjudged(flagged, mismatch, scenario);
  if (!regression) {
    const cause = `It cannot be compared with its baseline: ${tooFewReadings(result, mainFigureOf(result))}.`;
    return unjudged(flagged, problem('TOO_FEW_READINGS', cause), scenario);
  }

  const grown = regression.verdict === 'slower' ? grownPart(result, baseline.parts, regression.addedMs) : '';
  const finding = `${describeComparison(result, regression)} ${grown}`.trim();
  if (regression.verdict === 'slower' && isGate)
    return { ...flagged, status: 'failed', error: problem('REGRESSED', `Regressed. ${finding}`) };
  if (regression.verdict === 'slower') flagged.warnings.push(warning('REGRESSED', finding));
  if (regression.verdict !== 'inconclusive') return flagged;
  if (regression.detectableMs >= LIMITS.latencyMs)
    return unjudged(flagged, problem('GATE_BLIND', `This gate can catch nothing. ${finding}`), scenario);
  flagged.warnings.push(
    warning('INCONCLUSIVE', `${finding} More runs, or \`browser.bufferFrames: 256\`, resolve smaller changes.`),
  );
  return flagged;
}
