// A budget for an app as it is: one that it keeps from day to day, and breaks when it gets 100 ms slower.
import { sampleStandardDeviation } from 'simple-statistics';
import type { SummaryFigure } from '../../scenario/figures.js';
import type { ScenarioInput } from '../../scenario/schema.js';
import { mainFigureOf, mediansByRun, type Measurement, readingsByRun } from '../../judge/readings/measurement.js';

export const CAUGHT_MS = 100;
/** One measurement in 20 lies this many deviations over the usual. */
const ONE_IN_20 = 1.65;
/** A note that a timer starts may be one block of Web Audio later from one day to the next. */
const LEAST_BEAT_MARGIN_MS = 3;
/** A few packets, or one note in eight. */
const LOSS_ALLOWANCE_PERCENT = 15;

export interface Suggestion {
  figure: SummaryFigure;
  measuredMs: number;
  ceilingMs: number;
  /** The least slowdown that it fails 19 times in 20. */
  catchesMs: number;
  loss: Partial<Record<'lostPercent' | 'unansweredPercent', number>>;
}

const upToFive = (value: number): number => 5 * Math.ceil(value / 5);

/** That of a median, as for a normal spread. */
function standardErrorOf(values: number[]): number {
  return values.length < 2 ? 0 : (Math.sqrt(Math.PI / 2) * sampleStandardDeviation(values)) / Math.sqrt(values.length);
}

export function suggestedBudget(measurement: Measurement): Suggestion {
  const { runs, lostPercent, unansweredPercent } = measurement;
  const figure = mainFigureOf(measurement);
  const measuredMs = measurement[figure]!.p50;
  // Runs differ where each opening has a latency of its own, and readings where each answer has. Both measurements scatter.
  const deviationMs =
    Math.SQRT2 * Math.max(...[mediansByRun(runs, figure), readingsByRun(runs, figure).flat()].map(standardErrorOf));
  // A few runs can understate the scatter, so the margin is wider than theirs, and at least half of what must be caught.
  const ceilingMs = upToFive(
    measuredMs + Math.max(figure === 'beatErrorMs' ? LEAST_BEAT_MARGIN_MS : CAUGHT_MS / 2, 3 * deviationMs),
  );
  const allowing = (percent: number): number => Math.min(100, upToFive(percent + LOSS_ALLOWANCE_PERCENT));
  return {
    figure,
    measuredMs,
    ceilingMs,
    catchesMs: Math.ceil(ceilingMs - measuredMs + ONE_IN_20 * deviationMs),
    // A budget on the answers allows no missing one unless it says so.
    loss: unansweredPercent
      ? { unansweredPercent: allowing(unansweredPercent) }
      : lostPercent === null
        ? {}
        : { lostPercent: allowing(lostPercent) },
  };
}

export function budgetOf({ figure, ceilingMs, loss }: Suggestion): ScenarioInput['budget'] {
  return { [figure]: { p50: ceilingMs }, ...loss };
}

export function scatterNote({ catchesMs }: Suggestion): string | undefined {
  return catchesMs > CAUGHT_MS
    ? `This app scatters too much for a budget to catch ${CAUGHT_MS} ms: this one is sure to catch only ${upToFive(catchesMs)} ms or more. More runs narrow it.`
    : undefined;
}
