import { mode } from 'simple-statistics';
import { present, round } from '../common/numbers.js';
import { warning, type Warning } from '../common/warnings.js';
import { MOMENT_FIGURES, PICTURE_FIGURES, SUMMARY_FIGURES, type SummaryFigure } from '../figures/figures.js';
import { TOO_QUIET_DB } from '../listening/thresholds.js';
import { drawsOf } from './blocks.js';
import { type Interval, lossInterval, quantileInterval } from './intervals.js';
import { type Measurement, type Reading, readingsFor, readingsOf, type RunReadings } from './measurement.js';
import { summarize, type Summary } from './summary.js';

/** A level can last for minutes, so latency gets few and long blocks. */
const LATENCY_BLOCKS = 20;
const LOSS_BLOCKS = 120;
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

/** The share of the sounds that gave no reading of `figure`. */
export function lossOf(
  runs: RunReadings[],
  figure: SummaryFigure,
): { percent: number; interval: Interval; warnings: Warning[] } {
  const count = (readings: Reading[]): { lost: number; played: number } => ({
    lost: readings.filter((reading) => reading[figure] === null).length,
    played: readings.length,
  });
  const byRun = runs.map(readingsOf);
  const { lost, played } = count(byRun.flat());
  const worst = byRun.map(count).reduce((a, b) => (b.lost * a.played > a.lost * b.played ? b : a));
  const isMuch = lost >= MUCH_LOST_SHARE * played || worst.lost >= MUCH_LOST_IN_RUN_SHARE * worst.played;
  const inRun = runs.length > 1 ? `, and ${worst.lost} of ${worst.played} in the worst run` : '';
  const message = `Much of the signal was lost: ${lost} of ${played} sounds gave no reading${inRun}. The latency is that of the rest. Listen to the recording in the report; for a call, try \`signal: speech\`.`;
  return {
    percent: round((100 * lost) / played),
    interval: lossInterval(drawsOf(byRun, LOSS_BLOCKS).map(count)),
    warnings: isMuch && lost < played ? [warning('SIGNAL_LOST', message)] : [],
  };
}

export function faultCounts(runs: RunReadings[]): Pick<Measurement, 'dropouts' | 'crackles'> {
  return {
    dropouts: runs.flatMap(({ dropouts = [] }) => dropouts).length,
    crackles: runs.flatMap(({ crackles = [] }) => crackles).length,
  };
}

/** `against` says what the level is set against. */
export function tooQuiet(levelDb: number | null, against: string): Warning[] {
  if (levelDb === null || levelDb > TOO_QUIET_DB) return [];
  const cause = `The sound came out ${round(-levelDb, 0)} dB under ${against}, which is too quiet for a user to hear well.`;
  return [warning('TOO_QUIET', `${cause} Look for a volume or a gain that is turned down.`)];
}
