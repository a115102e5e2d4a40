import { mean } from 'simple-statistics';
import { fault, type Fault } from '../../../common/app-faults.js';
import { round } from '../../../common/numbers.js';
import { decibels, powerOf, powerRatio } from '../../../sound/dsp/level.js';
import type { ReadSamples } from '../../../sound/dsp/samples.js';
import { AUDIBLE_LEVEL, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import { earliestFrameOf, type Train } from '../../../recording/marks.js';

/** Long releases that overlap add less than this. Two more stuck notes add as much. */
const PILED_DB = 4;

/** Notes that never end: what sounds before each press began with the first, and has grown with the others. */
export function stuckNotes(output: ReadSamples, trains: Train[]): Fault[] {
  const frames = trains.flatMap(({ marks }) => marks.map(earliestFrameOf));
  const [silence = 0, first = 0, ...later] = frames.map((frame) =>
    powerOf(output(frame - WINDOW_FRAMES, WINDOW_FRAMES)),
  );
  if (later.length < 3 || silence > AUDIBLE_LEVEL ** 2 || Math.min(first, ...later) < 10 * AUDIBLE_LEVEL ** 2)
    return [];
  const half = later.length >> 1;
  const [middle, last] = [mean(later.slice(0, half)), mean(later.slice(half))];
  if (last < powerRatio(PILED_DB) * first || middle < first || last < powerRatio(1) * middle) return [];
  const heard = `The notes never ended, and piled up by ${round(decibels(last / first), 0)} dB`;
  return [fault('STUCK_NOTES', heard, frames[1]!, frames.at(-1))];
}
