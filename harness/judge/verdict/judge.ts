import path from 'node:path';
import { analyzeRecording } from '../analysis/analyze-recording.js';
import { snapshotFaults } from '../analysis/snapshot-takes.js';
import { LatencyError, toProblem } from '../../common/errors.js';
import { warning } from '../../common/warnings.js';
import { extended, mainFigureOf, type Measurement, mediansByRun, nothingMeasured } from '../readings/measurement.js';
import { tooFewReadings } from '../readings/minimum.js';
import { type Recording, RECORDING_FILES } from '../../recording/format.js';
import { readRecording } from '../../recording/read.js';
import type { Budget } from '../../scenario/budget-schema.js';
import { baselineMismatch, baselineOf } from './baseline.js';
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

/** Adds what the tap's own runs show of the graph. If it cannot be read, that fails only a gate on it. */
function withGraph(
  untouched: Measurement,
  { graphMs, graph, error, reasons, intervals, warnings }: Measurement,
): Measurement {
  return extended(untouched, {
    graphMs,
    graph,
    reasons: { graphMs: reasons.graphMs ?? error?.message },
    intervals: { graphMs: intervals.graphMs },
    warnings: error
      ? [warning('GRAPH_UNREAD', error.message)]
      : warnings.filter(({ code }) => code.startsWith('GRAPH_')),
  });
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
    measurement = extended(measurement, {
      error: reference.error && inReference(reference.error),
      faults: reference.faults.map((each) => ({ ...inReference(each), part: RECORDING_FILES.reference })),
      warnings: reference.warnings.map(inReference),
    });
  }

  const plan = new RunPlan(scenario, scenario.tap === 'only' ? undefined : baseline);
  const mediansMs = runMediansOf(measurement);
  const result: LatencyResult = {
    ...resultOf(scenario.name, scenario.pipeline, measurement),
    description: scenario.description,
    ...(scenario.matrix && { matrix: scenario.matrix }),
    comparison: plan.againstReference(mediansMs, referenceMediansMs),
    regression: plan.againstBaseline(mediansMs),
    environment,
  };
  if (baseline && (scenario.tap === 'only' || !baselineMismatch(baseline, baselineOf(result, {}))))
    result.baselineFigures = baseline.figures;
  result.faults = allowedByName(result, scenario.allow);
  return applyBudget(withBaseline(result, recording), budget ?? scenario.budget);
}
