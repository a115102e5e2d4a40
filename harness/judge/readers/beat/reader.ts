import { mean, median } from 'simple-statistics';
import { fault } from '../../../common/app-faults.js';
import { problem, type Problem } from '../../../common/errors.js';
import { LIMITS } from '../../../common/limits.js';
import { lastOf } from '../../../common/lists.js';
import { present, round } from '../../../common/numbers.js';
import { plural } from '../../../common/text.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import { type ReadSamples, type Span, spanOf } from '../../../sound/dsp/samples.js';
import {
  dueFrameOf,
  evenPeriodOf,
  extrasOf,
  type Grid,
  gridOf,
  perMinuteOf,
  strayAmong,
} from '../../../sound/listening/grid.js';
import { type Onset, onsetsIn } from '../../../sound/listening/onsets.js';
import type { ReadingKinds, RunReadings } from '../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../readings/reader.js';
import { lossOf } from '../../readings/tally.js';
import { lastStepOf } from '../../../recording/marks.js';
import { patternGridOf } from './pattern-grid.js';

/** A tempo this far from the stated one is another. Less is a drift. */
const SAME_TEMPO = 0.02;

/** A pattern has a note in each bar of this many beats. */
const BAR_BEATS = 4;

interface Kept {
  grid: Grid;
  beatFrames: number;
  extras: Onset[];
}

/** The grid, or why there is none at the stated tempo. */
function keptGrid(onsets: Onset[], output: ReadSamples, perMinute: number, isPattern?: boolean): Kept | Problem {
  const stated = msToFrames(60_000 / perMinute);
  const [grid, even] = [gridOf(onsets, output, stated), evenPeriodOf(onsets)];
  const isStated = (periodFrames: number): boolean => Math.abs(periodFrames / stated - 1) <= SAME_TEMPO;
  const another = (periodFrames: number): Problem =>
    problem(
      'WRONG_TEMPO',
      `The sound comes ${round(perMinuteOf(periodFrames), 1)} times a minute, and \`beat\` says ${perMinute}.`,
    );
  const pattern = isPattern && patternGridOf(onsets, output, stated);
  if (pattern) return isStated(pattern.beatFrames) ? { ...pattern, extras: [] } : another(pattern.beatFrames);
  if (grid) {
    const [numbers, extras] = [[...grid.beats.keys()], extrasOf(grid, onsets, output)];
    // Half the tempo would miss every other beat.
    const isKept = median(numbers.slice(1).map((beat, i) => beat - numbers[i]!)) === 1;
    const isFaster = even !== undefined && even < 0.9 * stated && extras.length >= 0.8 * (numbers.length - 1);
    if (isKept && !isFaster)
      return isStated(grid.periodFrames)
        ? { grid, beatFrames: grid.periodFrames, extras: strayAmong(extras, grid, onsets, output) }
        : another(grid.periodFrames);
  }
  if (even && !isStated(even)) return another(even);
  const remedy = 'Add the steps that start it, and check `beat`.';
  return onsets.length === 0
    ? problem('OUTPUT_SILENT', `No note or beat came out in ${LIMITS.openingS} s.`, remedy)
    : problem(
        'OUTPUT_UNRECOGNIZED',
        `${plural(onsets.length, 'note')} came out, but no steady beat of ${perMinute} a minute.`,
        remedy,
      );
}

/** From the first beat that came until the run's end. */
function beatsOf(grid: Grid, { endFrame }: Span): ReadingKinds['beats'][] {
  const [first = 0] = grid.beats.keys();
  const count = Math.floor((endFrame - grid.reachFrames - dueFrameOf(grid, first)) / grid.periodFrames) + 1;
  return Array.from({ length: count }, (_, i) => {
    const [due, onset, atMs] = [
      dueFrameOf(grid, first + i),
      grid.beats.get(first + i),
      round(framesToMs(i * grid.periodFrames), 1),
    ];
    if (!onset) return { atMs, frame: Math.round(due), beatErrorMs: null, reason: 'the beat never came' };
    const offsetMs = round(framesToMs(onset.frame - due));
    return { atMs, frame: onset.frame, beatErrorMs: Math.abs(offsetMs), offsetMs };
  });
}

/** In a pattern, a beat with no note is lost only within a whole bar that has none. */
function withoutRests(
  beats: ReadingKinds['beats'][],
  onsets: Onset[],
  { grid, beatFrames }: Kept,
  { endFrame }: Span,
): typeof beats {
  return beats.filter(({ frame = 0, beatErrorMs }) => {
    const before = onsets.findLast((onset) => onset.frame < frame)?.frame ?? frame;
    const after = onsets.find((onset) => onset.frame > frame)?.frame ?? endFrame;
    return beatErrorMs !== null || after - before > BAR_BEATS * beatFrames + grid.reachFrames;
  });
}

export function readBeats({ scenario, bus }: ReaderSources): Reader {
  const [output, perMinute] = [bus.lane('speaker'), scenario.beat!];
  const readOf = oncePerRun((run): { readings: RunReadings; periodFrames?: number; fault?: Problem } => {
    const { startFrame, endFrame } = lastOf(run.trains);
    const span = spanOf(lastStepOf(run)?.frame ?? startFrame, endFrame);
    const onsets = onsetsIn(output, span);
    const kept = keptGrid(onsets, output, perMinute, scenario.pattern);
    if ('code' in kept)
      return {
        fault: kept,
        readings: {
          kind: 'beats',
          readings: [{ atMs: 0, frame: span.startFrame, beatErrorMs: null, reason: kept.message }],
        },
      };
    const all = beatsOf(kept.grid, span);
    const beats = scenario.pattern ? withoutRests(all, onsets, kept, span) : all;
    const extraBeats = kept.extras.map(({ frame }) => ({
      atMs: round(framesToMs(frame - beats[0]!.frame!), 1),
      frame,
    }));
    return { periodFrames: kept.beatFrames, readings: { kind: 'beats', readings: beats, extraBeats } };
  });
  return {
    figure: 'beatErrorMs',
    readings: (runs) => ({ runs: runs.map((run) => readOf(run).readings) }),
    figures(runs, readings) {
      const periods = present(runs.map((run) => readOf(run).periodFrames));
      if (periods.length === 0) return {};
      const extras = readings.runs.flatMap(({ extraBeats = [] }) => extraBeats);
      const heard = `The beat's own sound came ${plural(extras.length, 'time')} between the beats`;
      return {
        ...lossOf(readings.runs, 'beatErrorMs'),
        driftMsPerMinute: round(60_000 * (perMinute / perMinuteOf(mean(periods)) - 1), 1),
        faults: extras.slice(0, 1).map(({ frame = 0 }) => fault('EXTRA_BEATS', heard, frame)),
        // One run at another tempo is reported as that, and not as a silent run.
        error: runs.map((run) => readOf(run).fault).find((each) => each?.code === 'WRONG_TEMPO') ?? null,
      };
    },
    whyNothing: ([run]) => readOf(run).fault,
  };
}
