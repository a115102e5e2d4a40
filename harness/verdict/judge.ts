import path from 'node:path';
import { analyzeRecording } from '../analysis/analyze-recording.js';
import { snapshotFaults } from '../analysis/snapshot-takes.js';
import { LatencyError, toProblem } from '../common/errors.js';
import { warning } from '../common/warnings.js';
import { mainFigureOf, type Measurement, mediansByRun, nothingMeasured } from '../readings/measurement.js';
import { tooFewReadings } from '../readings/minimum.js';
import { type Recording, RECORDING_FILES } from '../recording/format.js';
import { readRecording } from '../recording/read.js';
import type { Budget } from '../scenario/budget-schema.js';
import { baselineMismatch, baselineOf, figuresOf } from './baseline.js';
import { applyBudget } from './budget.js';
import { allowedByName } from './faults.js';
import { withBaseline } from './gate.js';
import { type LatencyResult, resultOf } from './result.js';
import { RunPlan } from './sequential.js';
import { withSpeech } from './speech-part.js';

/** None, where the readings are too few to compare by. */
export function runMediansOf(measurement: Measurement): number[] {
  const figure = mainFigureOf(measurement);
  return tooFewReadings(measurement, figure) ? [] : mediansByRun(measurement.runs, figure);
}

async function measure(dir: string, recording: Recording, runName?: string): Promise<Measurement> {
  return analyzeRecording(dir, recording, runName).catch((error: unknown) => {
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
    const measured = await measure(path.join(dir, part), own, `the run of ${part}`);
    measurement = part === 'speech' ? withSpeech(measurement, measured, own) : withGraph(measurement, measured);
  }
  if (!measurement.error) measurement.faults = [...measurement.faults, ...snapshotFaults(dir, recording)];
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
  return applyBudget(withBaseline(result, recording), budget ?? scenario.budget);
}
