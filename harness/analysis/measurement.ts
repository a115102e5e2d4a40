import type { Problem, Warning } from '../common/errors.js';
import type { Observations } from '../recording/format.js';
import type { Setting } from '../recording/setting.js';
import type { Interval } from './intervals.js';
import type { Stability } from './stability.js';
import type { Stage } from './stages.js';
import type { Summary } from './summary.js';

export const INSTRUMENTS = ['internalMs', 'endToEndMs'] as const;
export type Instrument = (typeof INSTRUMENTS)[number];

export interface ClickReading {
  /** From the run's first click. */
  atMs: number;
  internalMs: number | null;
  endToEndMs: number | null;
  /** How closely the echo matched the click, from 0 to 1. */
  confidence: number | null;
  /** Where the click is in bus.wav. */
  frame?: number;
  /** Why a reading is absent. */
  reason?: string;
}

export interface RunReadings extends Pick<Observations, 'codec' | 'call' | 'relay'> {
  clicks: ClickReading[];
}

/** All that a recording shows, before any budget. What could not be measured is null. */
export interface Measurement extends Stability {
  /** Why there is no valid reading. */
  error: Problem | null;
  internalMs: Summary | null;
  endToEndMs: Summary | null;
  /** For each instrument that missed clicks, the commonest reason. */
  reasons: Partial<Record<Instrument, string>>;
  lostPercent: number | null;
  intervals: Partial<Record<Instrument, Record<'p50' | 'p95' | 'p99', Interval>>> & { lostPercent?: Interval };
  glitches: number | null;
  stages: Stage[];
  settings: Setting[];
  warnings: Warning[];
  runs: RunReadings[];
}

export function nothingMeasured(error: Problem | null, warnings: Warning[] = []): Measurement {
  return {
    error,
    internalMs: null,
    endToEndMs: null,
    reasons: {},
    lostPercent: null,
    intervals: {},
    jitterMs: null,
    driftMsPerMinute: null,
    steps: null,
    glitches: null,
    stages: [],
    settings: [],
    warnings,
    runs: [],
  };
}

export function readingsByRun(runs: RunReadings[], instrument: Instrument): number[][] {
  return runs.map(({ clicks }) => clicks.flatMap((click) => click[instrument] ?? []));
}
