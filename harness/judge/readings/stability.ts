import { max, mean, median, min, sum } from 'simple-statistics';
import { medianOrNull, present, round } from '../../common/numbers.js';
import { plural } from '../../common/text.js';
import { warning, type Warning } from '../../common/warnings.js';
import type { SummaryFigure } from '../../scenario/figures.js';
import type { Reading, Step } from './measurement.js';
import { readingsNeeded } from './minimum.js';

const MIN_STEP_MS = 1;
/** A new latency counts as a level once it holds for this many readings, or for one fewer at either end of a run. */
const LASTING_READINGS = 3;
export const MIN_DRIFT_SPAN_MS = 10_000;
const UNSTEADY_SHARE = 0.15;
const UNSTEADY_MS = 5;
/** A healthy stream now and then slips by a buffer or two, which is no more than its runs differ by. */
const SLIP_MS = 25;

interface TimedReading {
  atMs: number;
  latencyMs: number;
}

/** A moment at which the machine held the audio up, counted like the readings from the run's first sound. */
export interface TimedStall {
  atMs: number;
  lengthMs: number;
}

interface Stability {
  jitterMs: number | null;
  driftMsPerMinute: number | null;
  /** Null where no run has enough readings to show one. */
  steps: Step[] | null;
  warnings: Warning[];
}

export const timedReadings = (readings: Reading[], figure: SummaryFigure): TimedReading[] =>
  readings.flatMap(({ atMs, [figure]: latencyMs }) => (typeof latencyMs === 'number' ? { atMs, latencyMs } : []));

const levelOf = (readings: TimedReading[]): number => median(readings.map(({ latencyMs }) => latencyMs));

function changesOf(readings: TimedReading[]): number[] {
  return readings.slice(1).map(({ latencyMs }, i) => Math.abs(latencyMs - readings[i]!.latencyMs));
}

/** Leaves out each level that did not last, since one stray reading next to a step would hide the step. */
function withoutStrays(readings: TimedReading[], thresholdMs: number): TimedReading[] {
  const levels: TimedReading[][] = [];
  for (const reading of readings) {
    // A level goes on after a stray reading.
    const candidates = levels.at(-1)?.length === 1 ? levels.slice(-2) : levels.slice(-1);
    const level = candidates.find((each) => Math.abs(each.at(-1)!.latencyMs - reading.latencyMs) < thresholdMs);
    if (level && level !== levels.at(-1)) levels.pop();
    if (level) level.push(reading);
    else levels.push([reading]);
  }
  const isAtEnd = (i: number): boolean => i === 0 || i === levels.length - 1;
  return levels.filter((level, i) => level.length >= LASTING_READINGS - Number(isAtEnd(i))).flat();
}

/** The lag's change for each millisecond, where most readings share it, as under a clock that drifts. */
export function steadySlopeOf(readings: TimedReading[]): number {
  const slopes = readings
    .slice(1)
    .map(({ atMs, latencyMs }, i) => (latencyMs - readings[i]!.latencyMs) / (atMs - readings[i]!.atMs));
  const slope = medianOrNull(slopes) ?? 0;
  const isShared = slopes.filter((each) => Math.abs(each - slope) <= Math.abs(slope) / 4).length > slopes.length / 2;
  return slopes.length >= LASTING_READINGS && isShared ? slope : 0;
}

/** The stretches between the moments at which a run's level jumps and stays. */
function levelStretches(timed: TimedReading[]): TimedReading[][] {
  if (timed.length < 4) return [timed];
  // Over a pause, a drift would look like a jump.
  const slope = steadySlopeOf(timed);
  const tilted = (part: TimedReading[], by: number): TimedReading[] =>
    part.map(({ atMs, latencyMs }) => ({ atMs, latencyMs: latencyMs + by * atMs }));
  const all = tilted(timed, -slope);
  const thresholdMs = Math.max(MIN_STEP_MS, 4 * median(changesOf(all)));
  const readings = withoutStrays(all, thresholdMs);
  const values = readings.map(({ latencyMs }) => latencyMs);
  const starts = [0];
  for (let index = 2; index <= values.length - 2; index++) {
    const before = values.slice(Math.max(starts.at(-1)!, index - LASTING_READINGS), index);
    const after = values.slice(index, index + LASTING_READINGS);
    const clearanceMs = Math.max(Math.min(...after) - Math.max(...before), Math.min(...before) - Math.max(...after));
    if (clearanceMs >= thresholdMs) starts.push(index);
  }
  return starts.map((start, i) => tilted(readings.slice(start, starts[i + 1]), slope));
}

function stepsOf(stretches: TimedReading[][], run: number, stalls: TimedStall[] | undefined): Step[] {
  return stretches.slice(1).map((after, i) => {
    const before = stretches[i]!;
    const [last, first] = [before.at(-1)!, after[0]!];
    const isBetween = ({ atMs, lengthMs }: TimedStall): boolean =>
      atMs + lengthMs >= last.atMs && atMs <= first.atMs + first.latencyMs;
    return {
      run,
      afterMs: last.atMs,
      atMs: first.atMs,
      // A step is sized between its neighbours, so that steps in quick succession add up to the whole change.
      sizeMs: round(levelOf(after.slice(0, LASTING_READINGS)) - levelOf(before.slice(-LASTING_READINGS))),
      stalled: stalls ? stalls.some(isBetween) : null,
    };
  });
}

/** The weighted median slope between readings half a stretch apart. Neither a step nor a stray reading moves it. */
function driftOf(stretches: TimedReading[][]): number | null {
  const slopes = stretches.flatMap((stretch) =>
    stretch.slice(Math.ceil(stretch.length / 2)).map((later, i) => {
      const spanMs = later.atMs - stretch[i]!.atMs;
      return { slope: (later.latencyMs - stretch[i]!.latencyMs) / spanMs, weight: spanMs ** 2 };
    }),
  );
  let left = sum(slopes.map(({ weight }) => weight)) / 2;
  const middle = slopes.sort((a, b) => a.slope - b.slope).find(({ weight }) => (left -= weight) <= 0);
  return middle ? round(60_000 * middle.slope) : null;
}

/** How a run's level moved, if it did by enough to make its median misleading. */
function movementOf(readings: TimedReading[], run: number): { rangeMs: number; text: string } | undefined {
  const size = readings.length >= 30 ? 5 : LASTING_READINGS;
  if (readings.length < 2 * size) return undefined;
  const levelsMs = readings.slice(size - 1).map((_, i) => levelOf(readings.slice(i, i + size)));
  const [beganMs, endedMs, lowMs, highMs] = [levelsMs[0]!, levelsMs.at(-1)!, min(levelsMs), max(levelsMs)];
  if (highMs - lowMs < Math.max(UNSTEADY_MS, UNSTEADY_SHARE * lowMs)) return undefined;
  const wentFurther = highMs - lowMs > Math.abs(endedMs - beganMs) + UNSTEADY_MS;
  const between = wentFurther ? `, and ranged from ${round(lowMs, 1)} to ${round(highMs, 1)} ms` : '';
  const text = `run ${run} began at ${round(beganMs, 1)} ms and ended at ${round(endedMs, 1)} ms${between}`;
  return { rangeMs: highMs - lowMs, text };
}

function unsteadyWarnings(runs: TimedReading[][], steps: Step[]): Warning[] {
  const moved = present(runs.map((readings, i) => movementOf(readings, i + 1))).sort((a, b) => b.rangeMs - a.rangeMs);
  if (moved.length === 0 || (moved.length < runs.length / 2 && moved[0]!.rangeMs <= SLIP_MS)) return [];
  const known = steps.filter(({ stalled }) => stalled !== null);
  const stalled = known.filter((step) => step.stalled).length;
  const causes =
    stalled > 0
      ? ` The machine stalled at ${stalled} of ${plural(known.length, 'step')}, so try a quieter one.`
      : ' The median hides that. If it happens again, look for a buffer in the app that grows.';
  const others = moved.length > 1 ? ` It moved in ${moved.length} of ${runs.length} runs.` : '';
  return [warning('LATENCY_UNSTEADY', `The latency did not hold: ${moved[0]!.text}.${others}${causes}`)];
}

/** How the latency moved inside each run. `played` counts the lost sounds too. */
export function stabilityOf(
  runs: TimedReading[][],
  stalls: (TimedStall[] | undefined)[] = [],
  played = runs.flat().length,
): Stability {
  const stretches = runs.map(levelStretches);
  const steps = stretches.flatMap((each, i) => stepsOf(each, i + 1, stalls[i]));
  const isLong = (readings: TimedReading[]): boolean =>
    readings.length >= 2 && readings.at(-1)!.atMs - readings[0]!.atMs >= 0.9 * MIN_DRIFT_SPAN_MS;
  // A reading that is alone in its run shows no change.
  const followed = runs.filter((readings) => readings.length >= 2);
  const hasJitter = followed.length > 0 && followed.flat().length >= readingsNeeded(played);
  return {
    jitterMs: hasJitter ? round(mean(followed.flatMap(changesOf))) : null,
    driftMsPerMinute: driftOf(stretches.filter((_, i) => isLong(runs[i]!)).flat()),
    steps: runs.some((readings) => readings.length >= 4) ? steps : null,
    warnings: unsteadyWarnings(runs, steps),
  };
}
