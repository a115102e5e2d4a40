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

/** Any fine grid has a few notes near it. The right one has a note at most places, or its share of all the notes. */
function accountsFor({ beats }: Grid, onsets: Onset[], steps: number): boolean {
  const places = Math.max(...beats.keys()) - Math.min(...beats.keys()) + 1;
  return beats.size >= 0.75 * places || beats.size >= 0.22 * steps * onsets.length;
}

/** The grid of a pattern's beats; or of their halves or quarters, where too few beats have a note. */
export function patternGridOf(onsets: Onset[], output: ReadSamples, statedFrames: Frames): PatternGrid | undefined {
  for (const steps of STEPS_IN_BEAT) {
    const grid = gridOf(onsets, output, statedFrames / steps);
    if (!grid || !accountsFor(grid, onsets, steps)) continue;
    const errors = [...grid.beats].map(([step, { frame }]) => Math.abs(frame - dueFrameOf(grid, step)));
    // Where the notes are far apart, even beats from a timer are no chance fit.
    if (median(errors) < Math.max(TIGHT_FRAMES, steps === 1 ? grid.reachFrames / 5 : 0))
      return { grid, beatFrames: steps * grid.periodFrames };
  }
  return undefined;
}
