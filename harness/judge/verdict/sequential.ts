import { present, round } from '../../common/numbers.js';
import { rowOf, type SummaryFigure } from '../../scenario/figures.js';
import { summarize } from '../readings/summary.js';
import type { Baseline } from '../../recording/format.js';
import type { Scenario } from '../../scenario/scenario.js';
import { shiftOfClusters } from './clusters.js';
import type { Comparison } from './result.js';
import { decides, directionOf, outerBounds, plannedLooks, type Shift, shiftBetween } from './shift.js';

/** How far apart two openings of the same streams can be: with buffers alone, and with a jitter buffer too. */
const PLAIN_SCATTER_MS = 30;
const CALL_SCATTER_MS = 60;
/** Passed as the number of looks, this makes `shiftBetween` give a 70% interval. */
const HINT_LOOKS = 1 / 6;

/** One scenario's comparisons, and when they have had runs enough. The measuring and the judging both ask it. */
export class RunPlan {
  /** The run counts after which the scenario may stop. */
  readonly looks: number[];
  readonly #addedLimitsMs: number[];

  constructor(
    private readonly scenario: Scenario,
    private readonly baseline: Baseline | undefined,
  ) {
    const { runs, compare, regression, budget } = scenario;
    this.#addedLimitsMs = compare ? present([budget.addedMs, budget.warn?.addedMs]) : [];
    const maxRuns = Math.max(
      runs,
      baseline ? regression.maxRuns : 0,
      this.#addedLimitsMs.length > 0 ? compare!.maxRuns : 0,
    );
    this.looks = plannedLooks(runs, maxRuns);
  }

  againstReference(runMediansMs: number[], referenceMediansMs: number[]): Comparison | null {
    return this.scenario.compare
      ? this.#compare(this.scenario.compare.reference.name, runMediansMs, referenceMediansMs)
      : null;
  }

  againstBaseline(runMediansMs: number[]): Comparison | null {
    return this.baseline ? this.#compare('the baseline', runMediansMs, this.baseline.runMediansMs) : null;
  }

  /** For one of `SIDE_FIGURES`. */
  momentAgainstBaseline(figure: SummaryFigure, runMediansMs: number[]): Comparison | null {
    // For an offset such as lip sync, early is as bad as late, so its size is compared.
    const badness = (runsMs: number[] = []): number[] =>
      rowOf(figure).worse === 'either' ? runsMs.map(Math.abs) : runsMs;
    return this.#compare('the baseline', badness(runMediansMs), badness(this.baseline?.moments?.[figure]), figure);
  }

  isDone(runs: number, runMediansMs: number[], referenceMediansMs: number[]): boolean {
    if (runs >= this.looks.at(-1)!) return true;
    if (!this.looks.includes(runs)) return false;
    const added = this.againstReference(runMediansMs, referenceMediansMs);
    const isAddedClear = this.#addedLimitsMs.every((limitMs) => added && decides(added, limitMs));
    return isAddedClear && this.againstBaseline(runMediansMs)?.verdict !== 'inconclusive';
  }

  #byClusters(currentMs: number[], baselineMs: number[], { interval }: Shift, toleranceMs: number): Shift | undefined {
    const shift = shiftOfClusters(currentMs, baselineMs);
    if (
      !shift ||
      shift.addedMs < (interval.low ?? -Infinity) - toleranceMs ||
      shift.addedMs > (interval.high ?? Infinity) + toleranceMs
    )
      return undefined;
    // The clusters may stay put while the slow ones come up more often. Only ranks show that, so all runs are taken first.
    const mayBeHigher =
      (shiftBetween(currentMs, baselineMs, HINT_LOOKS).interval.low ?? 0) > Math.max(0, shift.addedMs) + toleranceMs;
    return mayBeHigher && shift.addedMs < toleranceMs && currentMs.length < (this.looks.at(-1) ?? 0)
      ? undefined
      : shift;
  }

  #compare(against: string, currentMs: number[], referenceMs: number[], figure?: SummaryFigure): Comparison | null {
    if (currentMs.length === 0 || referenceMs.length === 0) return null;
    const byRanks = shiftBetween(currentMs, referenceMs, this.looks.length);
    const { pipeline, regression } = this.scenario;
    const outer = outerBounds(currentMs, referenceMs, pipeline === 'baseline' ? PLAIN_SCATTER_MS : CALL_SCATTER_MS);
    const { withinMs = 0 } = rowOf(
      figure ?? this.baseline?.figure ?? (this.scenario.plays ? 'firstSoundMs' : 'endToEndMs'),
    );
    const toleranceMs = Math.max(regression.toleranceMs, withinMs);
    // Another pipeline has clusters of its own, which could fit these by chance.
    const isSamePipeline = referenceMs === this.baseline?.runMediansMs;
    const byClusters =
      isSamePipeline &&
      directionOf(byRanks, outer, toleranceMs) === 'inconclusive' &&
      this.#byClusters(currentMs, referenceMs, byRanks, toleranceMs);
    const shift = byClusters || byRanks;
    const verdict = directionOf(shift, outer, toleranceMs);
    return {
      against,
      verdict,
      ...shift,
      runs: currentMs.length,
      referenceRuns: referenceMs.length,
      referenceMs: summarize(referenceMs)!,
      detectableMs: round(Math.max(toleranceMs, shift.addedMs - (shift.interval.low ?? outer.low!))),
    };
  }
}
