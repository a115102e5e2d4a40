// The steady grid that a run's onsets keep to.
import { linearRegression, median, product, sum } from 'simple-statistics';
import { nearestIndex, valueAtShare } from '../../common/numbers.js';
import { type Frames, msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { likeness } from '../dsp/correlation.js';
import { BLOCK_FRAMES } from '../dsp/level.js';
import type { ReadSamples } from '../dsp/samples.js';
import type { Onset } from './onsets.js';
import { areAsLoud, beatOfPattern, evenGapOf, gapsBetween, soundCountOf, stepLengthOf } from './pattern.js';
import { PLAIN_CONFIDENCE } from './thresholds.js';

/** A grid is first looked for among this many beats, and within this share of the stated tempo. */
const FIRST_BEATS = 16;
const MOST_OFF = 0.03;
/** Notes on different sounds can read this far apart, though they are on time. */
const STEP_SLACK_FRAMES = msToFrames(3);

export interface Grid {
  /** Where beat 0 is due. */
  firstFrame: Frames;
  periodFrames: Frames;
  /** The onset of each beat that came, by its number. */
  beats: Map<number, Onset>;
  /** How far from its place a beat was looked for. */
  reachFrames: Frames;
}

type Line = Pick<Grid, 'firstFrame' | 'periodFrames'>;

export const dueFrameOf = ({ firstFrame, periodFrames }: Line, beat: number): Frames =>
  firstFrame + beat * periodFrames;
export const perMinuteOf = (periodFrames: Frames): number => (60 * SAMPLE_RATE_HZ) / periodFrames;

function beatsOn(line: Line, onsets: Onset[], count: number, reachFrames: Frames): Grid['beats'] {
  const beats: Grid['beats'] = new Map();
  for (let beat = 0; beat < count; beat++) {
    const due = dueFrameOf(line, beat);
    const nearest = onsets[nearestIndex(onsets, due, ({ frame }) => frame)];
    if (nearest && Math.abs(nearest.frame - due) <= reachFrames) beats.set(beat, nearest);
  }
  return beats;
}

/** By least squares. Other notes may lie on a grid too, so the beat's is the loudest, or else the one that began first. */
function fittedGrid(onsets: Onset[], statedFrames: Frames): Grid | undefined {
  if (onsets.length < 3) return undefined;
  const reachFrames = Math.min(statedFrames / 4, median(gapsBetween(onsets)) / 2.2);
  const scoreOf = (line: Line): number =>
    sum(
      [...beatsOn(line, onsets, FIRST_BEATS, reachFrames)].map(
        ([beat, { frame, level }]) => Math.sqrt(level) * (1 - ((frame - dueFrameOf(line, beat)) / reachFrames) ** 2),
      ),
    ) * (line.firstFrame === onsets[0]!.frame ? 1.1 : 1);
  const speeds = Array.from({ length: 25 }, (_, i) => 1 + (MOST_OFF * (i - 12)) / 12);
  let line = onsets
    .filter(({ frame }) => frame < onsets[0]!.frame + (FIRST_BEATS / 2) * statedFrames)
    .flatMap(({ frame }) => speeds.map((speed) => ({ firstFrame: frame, periodFrames: speed * statedFrames })))
    .map((each) => ({ ...each, score: scoreOf(each) }))
    .reduce((a, b) => (b.score > a.score ? b : a)) as Line;
  // It was found from any of its beats, and is counted from the first that could have sounded.
  const earlier = Math.floor((line.firstFrame - onsets[0]!.frame + reachFrames) / line.periodFrames);
  line = { ...line, firstFrame: dueFrameOf(line, -earlier) };
  const total = Math.ceil((onsets.at(-1)!.frame - line.firstFrame) / ((1 - MOST_OFF) * statedFrames)) + 1;
  let beats: Grid['beats'] = new Map();
  // Each fit is good for twice as many beats as it was made from.
  for (let count = FIRST_BEATS + earlier; count < 4 * Math.max(total, FIRST_BEATS + earlier); count *= 2) {
    beats = beatsOn(line, onsets, Math.min(count, total), reachFrames);
    if (beats.size < 3) return undefined;
    const { m, b } = linearRegression([...beats].map(([beat, { frame }]) => [beat, frame - onsets[0]!.frame]));
    line = { firstFrame: b + onsets[0]!.frame, periodFrames: m };
  }
  return { firstFrame: line.firstFrame, periodFrames: line.periodFrames, beats, reachFrames };
}

/** The same sound, at the same level. */
function isLike(a: Onset, b: Onset, output: ReadSamples): boolean {
  return (
    areAsLoud(a, b) &&
    [-2, -1, 0, 1, 2].some(
      (by) => likeness(output(a.frame + by, BLOCK_FRAMES), output(b.frame, BLOCK_FRAMES)) >= PLAIN_CONFIDENCE,
    )
  );
}

const modelsOf = ({ beats }: Grid): Onset[] => [...beats.values()].slice(0, 8);

/** The onsets off the grid that are a beat's own sound. The others are other notes. */
export function extrasOf(grid: Grid, onsets: Onset[], output: ReadSamples): Onset[] {
  const [onGrid, models] = [new Set(grid.beats.values()), modelsOf(grid)];
  return onsets.filter((onset) => !onGrid.has(onset) && models.some((model) => isLike(onset, model, output)));
}

const errorsOf = (grid: Grid): number[] =>
  [...grid.beats].map(([beat, { frame }]) => Math.abs(frame - dueFrameOf(grid, beat)));

/** A chime, or the start of other sound, may fall a beat before the first. It is unlike the beats, and they fit far better without it. */
function withoutStray(onsets: Onset[], output: ReadSamples, statedFrames: number): Grid | undefined {
  const grid = fittedGrid(onsets, statedFrames);
  const [first, ...others] = grid?.beats.values() ?? [];
  if (!grid || others.slice(0, 8).some((other) => isLike(first!, other, output))) return grid;
  const rest = fittedGrid(
    onsets.filter(({ frame }) => frame > first!.frame),
    statedFrames,
  );
  return rest && median(errorsOf(rest)) + 1 < median(errorsOf(grid)) / 3 ? rest : grid;
}

/** Some grid always lies near a few of many onsets, as of speech. */
function isCoincidence(grid: Grid, onsets: Onset[], output: ReadSamples): boolean {
  const errors = errorsOf(grid);
  const errorFrames = median(errors);
  // Onsets at random would lie anywhere within the reach.
  if (errorFrames >= grid.reachFrames / 3) return true;
  // Any two lie on a grid, and each further one is this near to it by chance.
  const chances = errors.map((error) => error / grid.reachFrames);
  const isRare = product(chances.sort((a, b) => a - b).slice(2)) < 1e-5;
  if (isRare && (errorFrames < grid.reachFrames / 20 || grid.beats.size >= 0.9 * onsets.length)) return false;
  // A short one, or a loose one among other sounds, is a beat only if its own sound repeats.
  const models = modelsOf(grid);
  return models.filter((a) => models.some((b) => a !== b && isLike(a, b, output))).length < models.length / 2;
}

/** The grid near the stated period that the onsets keep to, if they keep to one. */
export function gridOf(onsets: Onset[], output: ReadSamples, statedFrames: Frames): Grid | undefined {
  const grid = withoutStray(onsets, output, statedFrames);
  return grid && !isCoincidence(grid, onsets, output) ? grid : undefined;
}

/** The extras that are no part of a pattern, in which a beat's sound may also come on a quarter or a third of a beat. */
export function strayAmong(extras: Onset[], grid: Grid, onsets: Onset[], output: ReadSamples): Onset[] {
  const isDoubled =
    extras.length >= 0.8 * (grid.beats.size - 1) &&
    modelsOf(grid).every((model) => extras.some((extra) => isLike(extra, model, output)));
  if (isDoubled || soundCountOf(onsets) < 2) return extras;
  const withinBeats = (STEP_SLACK_FRAMES + 2 * median(errorsOf(grid))) / grid.periodFrames;
  return extras.filter(({ frame }) => {
    const beats = (frame - grid.firstFrame) / grid.periodFrames;
    return [3, 4].every((steps) => Math.abs(beats - Math.round(beats * steps) / steps) > withinBeats);
  });
}

/** The time from beat to beat: of a metronome, of a pattern on several sounds, or of loud notes among others. */
export function evenPeriodOf(onsets: Onset[]): Frames | undefined {
  const [gaps, even, sounds] = [gapsBetween(onsets), evenGapOf(onsets), soundCountOf(onsets)];
  const isEven = even !== undefined && gaps.every((gap) => gap < 1.5 * even);
  const stepFrames = sounds > (isEven ? 2 : 1) ? stepLengthOf(gaps) : undefined;
  // A pattern's loudest drum may come only once in a bar.
  if (stepFrames) return beatOfPattern(gaps, stepFrames);
  const loud =
    0.7 *
    valueAtShare(
      onsets.map(({ level }) => level),
      0.9,
    );
  return even ?? evenGapOf(onsets.filter(({ level }) => level >= loud));
}
