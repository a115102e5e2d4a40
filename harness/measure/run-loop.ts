import { CleanUp } from '../common/clean-up.js';
import { type Problem, toProblem } from '../common/errors.js';
import { Faults } from '../common/faults.js';
import { round } from '../common/numbers.js';
import type { Warning } from '../common/warnings.js';
import type { RoutingOptions } from '../paths/routing.js';
import { samplesToMs } from '../recording/graph.js';
import type { Scenario } from '../scenario/scenario.js';
import { judgeRecording } from '../verdict/judge.js';
import { type LatencyResult, unmeasuredResult } from '../verdict/result.js';
import { RunPlan } from '../verdict/sequential.js';
import { type BaselinePlace, baselineUse, type BaselineUse, storeBaseline } from './baselines.js';
import { type Progress, RunRecorder, type Subject } from './run-recorder.js';

export interface MeasureContext {
  /** The recording's folder. */
  dir: string;
  baseline?: BaselinePlace;
  warnings?: Warning[];
  /** Those of the Playwright project, where its browser is Chromium. */
  launchOptions?: RoutingOptions;
  progress?: Progress;
  /** Reporting a fault here stops the measurement. */
  faults?: Faults;
  /** Called after the last run, when other work can no longer disturb it. */
  onRecorded?: () => void;
  /** A trace was already running when the streams opened. */
  armedEarlier?: boolean;
}

/** Starts what is to be measured: the scenario's own subjects, then its reference if it has one. */
export type StartSubjects = (faults: Faults, cleanUp: CleanUp) => Promise<Subject[]>;

/** The one measuring path: records until the verdict is clear, then judges. It never throws: what goes wrong is in the result. */
export async function measureSubjects(
  scenario: Scenario,
  context: MeasureContext,
  start: StartSubjects,
): Promise<LatencyResult> {
  const { dir, faults = new Faults(), warnings = [], armedEarlier = false } = context;
  const cleanUp = new CleanUp();
  const recorders: RunRecorder[] = [];
  let use: BaselineUse = { stores: false };
  let failure: Problem | undefined;
  try {
    try {
      use = baselineUse(scenario, context.baseline);
      for (const subject of await start(faults, cleanUp)) recorders.push(new RunRecorder(subject, faults));
      const tap = recorders.find(({ subject }) => subject.method.name === 'tap');
      const untouched = recorders.filter((recorder) => recorder !== tap);
      if (untouched.length > 0)
        await takeRuns(untouched, new RunPlan(scenario, use.baseline), use.stores ? scenario.regression.maxRuns : 0);
      if (tap) await takeTapRuns(tap, use);
    } catch (error) {
      failure = toProblem(await faults.explain(error));
    }
    context.onRecorded?.();
    const endings = await Promise.allSettled(
      recorders.map((recorder, i) =>
        recorder.finish({ warnings: i === 0 ? warnings : [], failure, baseline: use.baseline, armedEarlier }),
      ),
    );
    const unwritten = endings.find((ending) => ending.status === 'rejected');
    if (failure && (unwritten ?? recorders.length === 0))
      return unmeasuredResult(scenario.name, scenario.pipeline, failure);
    if (unwritten) throw unwritten.reason;

    // The browser closes while we judge.
    const [result] = await Promise.all([judgeRecording(dir), cleanUp.run()]);
    return use.stores ? storeBaseline(result, scenario, context.baseline!, context.progress) : result;
  } catch (error) {
    return unmeasuredResult(scenario.name, scenario.pipeline, toProblem(error));
  } finally {
    await cleanUp.run();
  }
}

async function takeRuns(recorders: RunRecorder[], plan: RunPlan, minRuns: number): Promise<void> {
  const [own, reference] = recorders as [RunRecorder, RunRecorder?];
  for (let runs = 1; ; runs++) {
    const planned = Math.max(minRuns, plan.looks.find((look) => look >= runs) ?? 0);
    // Who goes first alternates, so that a drifting machine favours neither.
    for (const recorder of runs % 2 === 1 ? recorders : recorders.toReversed()) await recorder.recordRun(planned);
    if (recorders.some(({ isHopeless }) => isHopeless)) return;
    if (runs >= minRuns && plan.isDone(runs, own.mediansMs, reference?.mediansMs ?? [])) return;
  }
}

/** A new figure is taken again, to show that it is exact. One that equals the baseline's has shown that already. */
async function takeTapRuns(recorder: RunRecorder, { baseline, stores }: BaselineUse): Promise<void> {
  const { scenario, target } = recorder.subject;
  const storedMs = baseline?.graph && round(samplesToMs(baseline.graph.maxSamples, baseline.graph));
  const leastRuns = scenario.tap === 'only' ? scenario.runs : 1;
  const mostRuns = Math.max(leastRuns, !target.canReopen ? 1 : stores ? 3 : 2);
  for (let runs = 1; runs <= mostRuns && !recorder.isHopeless; runs++) {
    await recorder.recordRun(mostRuns);
    if (runs >= leastRuns && recorder.mediansMs.every((ms) => ms === storedMs)) return;
  }
}
