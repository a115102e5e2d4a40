import path from 'node:path';
import { sum } from 'simple-statistics';
import { timelineTrace } from '../../judge/analysis/timeline-trace.js';
import { CleanUp } from '../../common/clean-up.js';
import { type Problem, toProblem } from '../../common/errors.js';
import { Faults } from '../../common/faults.js';
import { replaceFile } from '../../common/files.js';
import { isNonEmpty, type NonEmpty } from '../../common/lists.js';
import type { Warning } from '../../common/warnings.js';
import type { RunCount } from '../scripts/script.js';
import type { RoutingOptions } from '../../environment/network/routing.js';
import { RECORDING_FILES } from '../../recording/format.js';
import type { MethodName } from '../../recording/methods.js';
import { readRecording } from '../../recording/read.js';
import type { Scenario } from '../../scenario/scenario.js';
import { judgeRecording } from '../../judge/verdict/judge.js';
import { type LatencyResult, unmeasuredResult } from '../../judge/verdict/result.js';
import { RunPlan } from '../../judge/verdict/sequential.js';
import { type BaselinePlace, baselineUse, type BaselineUse, storeBaseline } from './baselines.js';
import { RunRecorder } from './run-recorder.js';
import { prepareSnapshot, SNAPSHOT_RUNS, storeSnapshot } from './snapshots.js';
import type { Progress, Subject } from './subject.js';

const LONG_WAIT_S = 20;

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
  const parts: MethodName[] = [];
  let use: BaselineUse = { stores: false };
  let storesSound = false;
  let failure: Problem | undefined;
  try {
    try {
      use = baselineUse(scenario, context.baseline);
      storesSound = prepareSnapshot(scenario, dir, context.baseline);
      const subjects = await start(faults, cleanUp);
      for (const subject of subjects) if (!subject.method.ownRuns) recorders.push(new RunRecorder(subject, faults));
      if (isNonEmpty(recorders))
        await takeRuns(
          recorders,
          countToVerdict(scenario, use, storesSound),
          use.stores ? tellTimeLeft(scenario) : undefined,
        );
      for (const subject of subjects) {
        const [{ method, target }, [first]] = [subject, recorders];
        const { mediansMs = [], isHopeless = false } = first ?? {};
        const count = method.ownRuns?.({ ...use, canReopen: target.canReopen, mediansMs, isHopeless });
        if (!count) continue;
        const recorder = new RunRecorder(subject, faults);
        recorders.push(recorder);
        if (first) parts.push(method.name);
        await takeRuns([recorder], count);
      }
    } catch (error) {
      failure = toProblem(await faults.explain(error));
    }
    context.onRecorded?.();
    const endings = await Promise.allSettled(
      recorders.map((recorder, i) =>
        recorder.finish({
          ...(i === 0 ? { warnings, parts } : { warnings: [], parts: [] }),
          failure,
          baseline: use.baseline,
          armedEarlier,
        }),
      ),
    );
    const unwritten = endings.find((ending) => ending.status === 'rejected');
    if (failure && (unwritten ?? recorders.length === 0))
      return unmeasuredResult(scenario.name, scenario.pipeline, failure);
    if (unwritten) throw unwritten.reason;

    // The browser closes while we judge.
    const [result] = await Promise.all([judgeRecording(dir), cleanUp.run()]);
    replaceFile(path.join(dir, RECORDING_FILES.timeline), timelineTrace(readRecording(dir), result));
    const stored = storesSound ? storeSnapshot(result, dir, context.baseline!, context.progress) : result;
    return use.stores ? storeBaseline(stored, scenario, context.baseline!, context.progress) : stored;
  } catch (error) {
    return unmeasuredResult(scenario.name, scenario.pipeline, toProblem(error));
  } finally {
    await cleanUp.run();
  }
}

/** As many runs as the comparisons need, or as a baseline holds. */
function countToVerdict(scenario: Scenario, { baseline, stores }: BaselineUse, storesSound: boolean): RunCount {
  const plan = new RunPlan(scenario, baseline);
  const least = Math.max(stores ? scenario.regression.maxRuns : 0, storesSound ? SNAPSHOT_RUNS : 0);
  return {
    planned: (run) => Math.max(least, plan.looks.find((look) => look >= run) ?? 0),
    isDone: (runs, ...mediansMs) => runs >= least && plan.isDone(runs, ...mediansMs),
  };
}

type AfterRun = (runs: number, recorders: NonEmpty<RunRecorder>) => void;

/** A baseline takes more runs than the scenario asks for, so a long wait is explained. */
function tellTimeLeft({ regression: { maxRuns } }: Scenario): AfterRun {
  const reason = `: a baseline holds ${maxRuns} runs, to show how much they vary. \`regression.maxRuns\` sets that`;
  return (runs, recorders) => {
    const leftS = ((maxRuns - runs) * sum(recorders.map(({ lastRunMs }) => lastRunMs))) / 1000;
    if (leftS >= LONG_WAIT_S)
      recorders[0].subject.progress(`about ${Math.round(leftS)} s left${runs === 1 ? reason : ''}`);
  };
}

async function takeRuns(recorders: NonEmpty<RunRecorder>, count: RunCount, afterRun?: AfterRun): Promise<void> {
  const [own, reference] = recorders;
  for (let runs = 1; ; runs++) {
    // Who goes first alternates, so that a drifting machine favours neither.
    for (const recorder of runs % 2 === 1 ? recorders : recorders.toReversed())
      await recorder.recordRun(count.planned(runs));
    if (recorders.some(({ isHopeless }) => isHopeless)) return;
    if (count.isDone(runs, own.mediansMs, reference?.mediansMs ?? [])) return;
    afterRun?.(runs, recorders);
  }
}
