import type { Problem } from '../../common/errors.js';
import { msToFrames } from '../../common/time.js';
import { FIGURE_NAMES, type FigureName, type NumberFigure } from '../../scenario/figures.js';
import type { Interval } from '../readings/intervals.js';
import {
  type ClickReading,
  type Measurement,
  nothingMeasured,
  type Reading,
  type ReadingKind,
  type ReadingKinds,
  type RunReadings,
  type Stretch,
} from '../readings/measurement.js';
import type { Summary } from '../readings/summary.js';
import type { Baseline, Environment } from '../../recording/format.js';
import type { MatrixCell } from '../../scenario/scenario.js';
import type { Direction, Shift } from './shift.js';

/** Every run has `clicks`, if only an empty list, so that comes last. */
const KINDS: ReadingKind[] = ['turns', 'presses', 'taps', 'plays', 'takes', 'beats', 'sounds', 'clicks'];

/** One bound of a budget, against what was measured. */
export interface Check {
  /** Such as `endToEndMs.p95`. */
  figure: string;
  level: 'error' | 'warn';
  allowed: number;
  measured: number | null;
  interval?: Interval;
  outcome: 'within' | 'over' | 'unmeasured';
  /** Why it is unmeasured. */
  reason?: string;
}

/** The main figure against that of a reference, from the median of each run. */
export interface Comparison extends Shift {
  against: string;
  verdict: Direction;
  runs: number;
  referenceRuns: number;
  referenceMs: Summary;
  /** The smallest slowdown that these runs would have called one. */
  detectableMs: number;
}

/** A run as users get it, with its readings under the name of their kind too. */
type ResultRun = RunReadings & { [Kind in ReadingKind]?: ReadingKinds[Kind][] } & { clicks: ClickReading[] };

/** One entry of results.json. */
export interface LatencyResult extends Measurement {
  runs: ResultRun[];
  name: string;
  /** `failed` is over budget, regressed, or has a fault that is not allowed; `unmeasured` has no valid answer. */
  status: 'passed' | 'failed' | 'unmeasured';
  /** Null for a file that could not be read. */
  pipeline: string | null;
  description?: string;
  checks: Check[];
  /** Against the scenario in `compare`. */
  comparison: Comparison | null;
  /** Against the stored baseline. */
  regression: Comparison | null;
  /** Each figure as the stored baseline has it. */
  baselineFigures?: Baseline['figures'];
  environment: Environment | null;
  /** The recording's folder, within the reports folder. */
  recording: string | null;
  /** For one combination of a `matrix`. */
  matrix?: MatrixCell;
  /** The attempts that failed before Playwright retried the test, oldest first. */
  earlierAttempts?: LatencyResult[];
}

export function resultOf(name: string, pipeline: string | null, { error, ...measurement }: Measurement): LatencyResult {
  return {
    name,
    status: error ? 'unmeasured' : 'passed',
    error,
    pipeline,
    checks: [],
    comparison: null,
    regression: null,
    environment: null,
    recording: null,
    ...measurement,
    runs: measurement.runs.map((run) => ({ clicks: [], ...run, [run.kind]: run.readings })),
  };
}

/** A result as results.json has it: with each run's readings once, under the name of their kind. */
export function storedResult({ runs, earlierAttempts, ...result }: LatencyResult): object {
  return {
    ...result,
    runs: runs.map((run) => ({ ...run, kind: undefined, readings: undefined })),
    earlierAttempts: earlierAttempts?.map(storedResult),
  };
}

/** Undoes `storedResult`, and fills in what an earlier release did not store: newer figures as null, and each dropout's frame. */
export function restoredResult(stored: LatencyResult): LatencyResult {
  const runs = stored.runs.map((run) => {
    const kind = KINDS.find((each) => run[each]) ?? 'clicks';
    const readings: Reading[] = run[kind] ?? [];
    const [{ frame = 0, atMs = 0, endToEndMs } = {}] = readings;
    const placed = (hole: Stretch): Stretch => ({
      ...hole,
      frame: hole.frame ?? frame + msToFrames(hole.atMs - atMs + (endToEndMs ?? 0)),
    });
    return { ...run, kind, readings, dropouts: run.dropouts?.map(placed) };
  });
  return {
    ...unmeasuredResult(stored.name, null, stored.error!),
    ...stored,
    runs,
    ...(stored.earlierAttempts && { earlierAttempts: stored.earlierAttempts.map(restoredResult) }),
  };
}

export function unmeasuredResult(name: string, pipeline: string | null, error: Problem): LatencyResult {
  return resultOf(name, pipeline, nothingMeasured(error));
}

/** A figure as one number: a summary's median, or how many there are in a list. */
export function valueOf(result: LatencyResult, figure: FigureName): number | null {
  if (figure === 'addedMs') return result.comparison?.addedMs ?? null;
  const value = result[figure];
  return Array.isArray(value) ? value.length : typeof value === 'object' ? (value?.p50 ?? null) : value;
}

export function intervalOf({ comparison, intervals }: LatencyResult, figure: NumberFigure): Interval | undefined {
  return figure === 'addedMs' ? comparison?.interval : figure === 'lostPercent' ? intervals.lostPercent : undefined;
}

/** Each figure that a result has, as one number. */
export function valuesOf(result: LatencyResult): Partial<Record<FigureName, number>> {
  return Object.fromEntries(
    FIGURE_NAMES.map((name) => [name, valueOf(result, name)] as const).filter(([, value]) => typeof value === 'number'),
  );
}
