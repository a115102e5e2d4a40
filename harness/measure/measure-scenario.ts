import path from 'node:path';
import { CleanUp } from '../common/clean-up.js';
import { LatencyError, type Problem, toProblem, type Warning } from '../common/errors.js';
import { Faults } from '../common/faults.js';
import { displayPath } from '../common/files.js';
import { localPipeline } from '../pipelines/local.js';
import { networkPipeline } from '../pipelines/network.js';
import { pagePipeline } from '../pipelines/page.js';
import type { Pipeline, PipelineHost } from '../pipelines/pipeline.js';
import { type Baseline, RECORDING_FILES } from '../recording/format.js';
import type { Scenario } from '../scenario/scenario.js';
import { loadSound } from '../signal/sound.js';
import { readBaseline, writeBaseline } from '../verdict/baseline.js';
import { judgeRecording, runMediansOf } from '../verdict/judge.js';
import { type LatencyResult, unmeasuredResult } from '../verdict/result.js';
import { RunPlan } from '../verdict/sequential.js';
import { launchOptionsOf, openStation } from './station.js';
import { type Progress, Take } from './take.js';

const PIPELINES: Record<Scenario['pipeline'], (scenario: Scenario, host: PipelineHost) => Promise<Pipeline>> = {
  baseline: localPipeline,
  codec: localPipeline,
  network: networkPipeline,
  page: pagePipeline,
};

export interface MeasureContext {
  /** The recording's folder. */
  dir: string;
  baseline?: { file: string; update: boolean };
  warnings?: Warning[];
  progress?: Progress;
  /** Reporting a fault here stops the measurement. */
  faults?: Faults;
}

/** A take, and the way to open the streams that it records. */
export interface Side {
  take: Take;
  open: Pipeline;
}

/** Measures a scenario in a browser of its own. It never throws: what goes wrong is in the result. */
export function measureScenario(scenario: Scenario, context: MeasureContext): Promise<LatencyResult> {
  const { dir, progress = (): void => undefined, faults = new Faults() } = context;
  return measureSides(scenario, { ...context, faults }, async (sides, cleanUp) => {
    const sound = await loadSound(scenario.signal.source);
    const prepare = async (subject: Scenario, folder: string, report: Progress): Promise<void> => {
      const station = await openStation(launchOptionsOf(subject), faults);
      cleanUp.add(() => station.close());
      const open = await faults.race(PIPELINES[subject.pipeline](subject, station));
      await faults.race(station.settle());
      sides.push({ take: new Take(station, subject, sound, folder, report), open });
    };
    await prepare(scenario, dir, progress);
    if (scenario.compare) {
      await prepare(scenario.compare.reference, path.join(dir, RECORDING_FILES.reference), (text) =>
        progress(`reference ${text}`),
      );
    }
  });
}

/** Records the sides that `prepare` adds, the scenario's own first, then judges the recording. */
export async function measureSides(
  scenario: Scenario,
  context: MeasureContext & { faults: Faults; armedEarlier?: boolean },
  prepare: (sides: Side[], cleanUp: CleanUp) => Promise<void>,
): Promise<LatencyResult> {
  const { dir, faults, warnings = [], armedEarlier } = context;
  const stores = context.baseline?.update === true && scenario.regression.level !== 'off';
  const cleanUp = new CleanUp();
  const sides: Side[] = [];
  let baseline: Baseline | undefined;
  let failure: Problem | undefined;
  try {
    try {
      if (context.baseline && !stores) baseline = baselineFor(scenario, context.baseline.file);
      await prepare(sides, cleanUp);
      await takeRuns(sides, new RunPlan(scenario, baseline), stores ? scenario.regression.maxRuns : 0);
    } catch (error) {
      failure = toProblem(await faults.explain(error));
    }
    const endings = await Promise.allSettled(
      sides.map(({ take }, i) => take.finish({ warnings: i === 0 ? warnings : [], failure, baseline, armedEarlier })),
    );
    await cleanUp.run();
    const unwritten = endings.find((ending) => ending.status === 'rejected');
    if (failure && (unwritten ?? sides.length === 0))
      return unmeasuredResult(scenario.name, scenario.pipeline, failure);
    if (unwritten) throw unwritten.reason;

    const result = await judgeRecording(dir);
    if (stores && result.status !== 'unmeasured') {
      writeBaseline(context.baseline!.file, scenario, result.environment!, runMediansOf(result));
      context.progress?.(`stored the baseline in ${displayPath(context.baseline!.file)}`);
    }
    return result;
  } catch (error) {
    return unmeasuredResult(scenario.name, scenario.pipeline, toProblem(error));
  }
}

function baselineFor({ regression }: Scenario, file: string): Baseline | undefined {
  const baseline = regression.level === 'off' ? undefined : readBaseline(file);
  if (!baseline && regression.needsBaseline) {
    throw new LatencyError(
      'BASELINE_MISSING',
      `The scenario has "regression", but there is no baseline at ${displayPath(file)}.`,
    );
  }
  return baseline;
}

async function takeRuns(sides: Side[], plan: RunPlan, minRuns: number): Promise<void> {
  const [own, reference] = sides as [Side, Side?];
  for (const { take } of sides) await take.startTracing();
  for (let runs = 1; ; runs++) {
    const planned = Math.max(minRuns, plan.looks.find((look) => look >= runs) ?? 0);
    // Who goes first alternates, so that a drifting machine favours neither.
    for (const { take, open } of runs % 2 === 1 ? sides : sides.toReversed())
      await take.recordRun(() => open(runs - 1), planned);
    if (sides.some(({ take }) => take.isHopeless)) return;
    if (runs >= minRuns && plan.isDone(runs, own.take.runMediansMs, reference?.take.runMediansMs ?? [])) return;
  }
}
