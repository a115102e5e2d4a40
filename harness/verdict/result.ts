import type { Interval } from '../analysis/intervals.js';
import { type Measurement, nothingMeasured } from '../analysis/measurement.js';
import type { Summary } from '../analysis/summary.js';
import type { Problem } from '../common/errors.js';
import type { Environment } from '../recording/format.js';
import type { Direction, Shift } from './shift.js';

/** One ceiling of a budget, against what was measured. */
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

/** End-to-end latency against that of a reference, from the median of each run. */
export interface Comparison extends Shift {
  against: string;
  verdict: Direction;
  runs: number;
  referenceRuns: number;
  referenceMs: Summary;
}

/** One entry of results.json. */
export interface LatencyResult extends Measurement {
  name: string;
  /** `failed` is over budget or regressed; `unmeasured` has no valid answer. */
  status: 'passed' | 'failed' | 'unmeasured';
  /** Null for a file that could not be read. */
  pipeline: string | null;
  description?: string;
  checks: Check[];
  /** Against the scenario in `compare`. */
  comparison: Comparison | null;
  /** Against the stored baseline. */
  regression: Comparison | null;
  environment: Environment | null;
  /** The recording's folder, within the reports folder. */
  recording: string | null;
}

export function resultOf(name: string, pipeline: string | null, { error, ...measurement }: Measurement): LatencyResult {
  const status = error ? 'unmeasured' : 'passed';
  return {
    name,
    status,
    error,
    pipeline,
    checks: [],
    comparison: null,
    regression: null,
    environment: null,
    recording: null,
    ...measurement,
  };
}

export function unmeasuredResult(name: string, pipeline: string | null, error: Problem): LatencyResult {
  return resultOf(name, pipeline, nothingMeasured(error));
}
