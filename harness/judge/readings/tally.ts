import { mode, sum } from 'simple-statistics';
import { present, round } from '../../common/numbers.js';
import { warning } from '../../common/warnings.js';
import { MOMENT_FIGURES, PICTURE_FIGURES, SUMMARY_FIGURES, type SummaryFigure } from '../../scenario/figures.js';
import { drawsOf } from './blocks.js';
import { isAppsOwn } from './excuses.js';
import { lossInterval, quantileInterval } from './intervals.js';
import { type Measurement, type Reading, readingsFor, type RunReadings } from './measurement.js';
import { summarize, type Summary } from './summary.js';

/** Latency can stay at one level for minutes, so its blocks must be few and long to be independent. */
const LATENCY_BLOCKS = 20;
const LOSS_BLOCKS = 120;
/** Holes that take less than this share count only as dropouts, since a stalled machine leaves one or two. */
const LEAST_GONE_SHARE = 0.02;
const MUCH_LOST_SHARE = 0.2;
const MUCH_LOST_IN_RUN_SHARE = 0.5;

type Summaries = Pick<Measurement, 'intervals' | 'reasons'> & Partial<Record<SummaryFigure, Summary | null>>;

/** The summary and intervals of each figure that the readings have, and the commonest reason for those that they lack. */
export function summariesOf(runs: RunReadings[]): Summaries {
  const found: Summaries = { intervals: {}, reasons: {} };
  for (const figure of SUMMARY_FIGURES) {
    const byRun = runs.map((run) => readingsFor(run, figure));
    if (PICTURE_FIGURES.includes(figure) && byRun.every(({ length }) => length === 0)) continue;
    const draws = MOMENT_FIGURES.includes(figure) ? byRun : drawsOf(byRun, LATENCY_BLOCKS);
    const missed = present(draws.flat().map((reading) => (reading[figure] === null ? reading.reason : null)));
    const kinds = [...new Set(missed)];
    if (missed.length > 0) found.reasons[figure] = kinds[mode(missed.map((reason) => kinds.indexOf(reason)))];
    const byDraw = draws.map((draw) => draw.flatMap((reading) => reading[figure] ?? []));
    found[figure] = summarize(byDraw.flat());
    if (!found[figure]) continue;
    found.intervals[figure] = {
      p50: quantileInterval(byDraw, 0.5),
      p95: quantileInterval(byDraw, 0.95),
      p99: quantileInterval(byDraw, 0.99),
    };
  }
  return found;
}

export const goneAmong = (readings: Reading[]): number => sum(readings.map(({ goneShare = 0 }) => goneShare));

/** How many of `played` sounds count as lost: those that were not found; or what the holes add up to, if that is more. */
export function lostOf(played: number, unfound: number, gone: number): number {
  return Math.max(unfound, gone >= LEAST_GONE_SHARE * played ? gone : 0);
}

export function lostAmong(readings: Reading[], figure: SummaryFigure): number {
  return lostOf(readings.length, readings.filter((reading) => reading[figure] === null).length, goneAmong(readings));
}

/** The share of the signal that was lost. */
export function lossOf(
  runs: RunReadings[],
  figure: SummaryFigure,
): Pick<Measurement, 'lostPercent' | 'intervals' | 'warnings'> {
  const count = (readings: Reading[]): { lost: number; played: number } => ({
    lost: lostAmong(readings, figure),
    played: readings.length,
  });
  const byRun = runs.map(({ readings }) => readings);
  const { lost, played } = count(byRun.flat());
  const worst = byRun.map(count).reduce((a, b) => (b.lost * a.played > a.lost * b.played ? b : a));
  const isMuch = lost >= MUCH_LOST_SHARE * played || worst.lost >= MUCH_LOST_IN_RUN_SHARE * worst.played;
  const inRun = runs.length > 1 ? `, and ${round((100 * worst.lost) / worst.played, 0)}% in the worst run` : '';
  const message = `Much of the signal was lost: ${round((100 * lost) / played, 0)}% of ${played} sounds${inRun}. The latency is that of the rest. Listen to the recording in the report; for a call, try \`signal: speech\`.`;
  return {
    lostPercent: round((100 * lost) / played),
    intervals: { lostPercent: lossInterval(drawsOf(byRun, LOSS_BLOCKS).map(count)) },
    warnings: isMuch && lost < played ? [warning('SIGNAL_LOST', message)] : [],
  };
}

/** The dropouts or crackles that no stall of the machine explains, or null if none were looked for. */
export function countOf(runs: RunReadings[], key: 'dropouts' | 'crackles'): number | null {
  return runs.some((run) => run[key]) ? runs.flatMap((run) => run[key] ?? []).filter(isAppsOwn).length : null;
}
