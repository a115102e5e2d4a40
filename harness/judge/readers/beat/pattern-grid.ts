import { median } from 'simple-statistics';
import { type Frames, msToFrames } from '../../../common/time.js';
import type { ReadSamples } from '../../../sound/dsp/samples.js';
import { dueFrameOf, type Grid, gridOf } from '../../../sound/listening/grid.js';
import type { Onset } from '../../../sound/listening/onsets.js';

/** The coarsest comes first, since swing moves the notes between the beats on purpose. */
const STEPS_IN_BEAT = [1, 2, 4];
/** Half of a machine's notes lie nearer to their grid than this, and those of a chance fit do not. */
const TIGHT_FRAMES = msToFrames(8);

export interface PatternGrid {
  grid: Grid;
  beatFrames: Frames;
}

/**
 * Any fine grid has a few notes near it. The right one has a note at most places, even if a timer starts them loosely;
 * or else it has its share of all the notes, and tightly.
 */
function isRight(grid: Grid, onsets: Onset[], steps: number): boolean {
  const { beats, reachFrames } = grid;
  const errorFrames = median([...beats].map(([step, { frame }]) => Math.abs(frame - dueFrameOf(grid, step))));
  const places = Math.max(...beats.keys()) - Math.min(...beats.keys()) + 1;
  if (beats.size >= 0.75 * places) return errorFrames < Math.max(TIGHT_FRAMES, reachFrames / 5);
  return beats.size >= 0.22 * steps * onsets.length && errorFrames < TIGHT_FRAMES;
}

/** The grid of a pattern's beats; or of their halves or quarters, where too few beats have a note. */
export function patternGridOf(onsets: Onset[], output: ReadSamples, statedFrames: Frames): PatternGrid | undefined {
  for (const steps of STEPS_IN_BEAT) {
    const grid = gridOf(onsets, output, statedFrames / steps);
    if (grid && isRight(grid, onsets, steps)) return { grid, beatFrames: steps * grid.periodFrames };
  }
  return undefined;
}
