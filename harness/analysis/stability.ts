import { mean, median } from 'simple-statistics';
import { meanOrNull, round } from '../common/numbers.js';

const MIN_STEP_MS = 1;
/** A level lasts if it holds for this many clicks. */
const LASTING_CLICKS = 3;
const MIN_DRIFT_SPAN_MS = 10_000;

interface TimedReading {
  atMs: number;
  latencyMs: number;
}

/** A lasting jump, which happened between the clicks at `afterMs` and `atMs` of a run (counted from 1). */
export interface Step {
  run: number;
  afterMs: number;
  atMs: number;
  sizeMs: number;
}

export interface Stability {
  jitterMs: number | null;
  driftMsPerMinute: number | null;
  /** Null where no run has enough readings to show one. */
  steps: Step[] | null;
}

function changesOf(readings: TimedReading[]): number[] {
  return readings.slice(1).map(({ latencyMs }, i) => Math.abs(latencyMs - readings[i]!.latencyMs));
}

/** Splits a run where its level jumps and stays. A lone stray reading splits nothing. */
function splitAtSteps(readings: TimedReading[]): { index: number; sizeMs: number }[] {
  if (readings.length < 4) return [];
  const values = readings.map(({ latencyMs }) => latencyMs);
  const thresholdMs = Math.max(MIN_STEP_MS, 4 * median(changesOf(readings)));
  const splits: number[] = [];
  const around = (index: number, from = 0, to = Infinity): [number[], number[]] => [
    values.slice(Math.max(from, index - LASTING_CLICKS), index),
    values.slice(index, Math.min(to, index + LASTING_CLICKS)),
  ];
  for (let index = 2; index <= values.length - 2; index++) {
    const [before, after] = around(index, splits.at(-1));
    const clearanceMs = Math.max(Math.min(...after) - Math.max(...before), Math.min(...before) - Math.max(...after));
    if (clearanceMs >= thresholdMs) splits.push(index);
  }
  // A step is sized between its neighbours, so that steps in quick succession add up to the whole change.
  return splits.map((index, i) => {
    const [before, after] = around(index, splits[i - 1], splits[i + 1]);
    return { index, sizeMs: round(median(after) - median(before)) };
  });
}

export function stabilityOf(runs: TimedReading[][]): Stability {
  const steps: Step[] = [];
  // One least-squares slope through all the level stretches, so that a step is not read as drift.
  let [covariance, variance] = [0, 0];
  runs.forEach((readings, run) => {
    const splits = splitAtSteps(readings);
    for (const { index, sizeMs } of splits) {
      steps.push({ run: run + 1, afterMs: readings[index - 1]!.atMs, atMs: readings[index]!.atMs, sizeMs });
    }
    if (readings.length < 2 || readings.at(-1)!.atMs - readings[0]!.atMs < 0.9 * MIN_DRIFT_SPAN_MS) return;
    [0, ...splits.map(({ index }) => index)].forEach((from, i) => {
      const stretch = readings.slice(from, splits[i]?.index);
      const [meanAtMs, meanMs] = [
        mean(stretch.map(({ atMs }) => atMs)),
        mean(stretch.map(({ latencyMs }) => latencyMs)),
      ];
      for (const { atMs, latencyMs } of stretch) {
        covariance += (atMs - meanAtMs) * (latencyMs - meanMs);
        variance += (atMs - meanAtMs) ** 2;
      }
    });
  });
  const jitterMs = meanOrNull(runs.flatMap(changesOf));
  return {
    jitterMs: jitterMs === null ? null : round(jitterMs),
    driftMsPerMinute: variance > 0 ? round((60_000 * covariance) / variance) : null,
    steps: runs.some((readings) => readings.length >= 4) ? steps : null,
  };
}
