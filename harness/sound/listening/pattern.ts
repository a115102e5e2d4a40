// A sequencer's pattern: its sounds, its steps, and which of those are the beats.
import { sum } from 'simple-statistics';
import type { NonEmpty } from '../../common/lists.js';
import { valueAtShare } from '../../common/numbers.js';
import { type Frames, msToFrames } from '../../common/time.js';
import type { Onset } from './onsets.js';

/** A beat holds so many of a sequencer's steps. */
const STEPS_IN_BEAT = [1, 2, 3, 4, 6];
/** Of the tempos that fit a pattern, a listener taps the one nearest to 120 a minute. */
const USUAL_BEAT_FRAMES = msToFrames(500);
/** Sixteenths at 300 a minute. */
const LEAST_STEP_FRAMES = msToFrames(50);

export const gapsBetween = (onsets: Onset[]): Frames[] =>
  onsets.slice(1).map(({ frame }, i) => frame - onsets[i]!.frame);

export const areAsLoud = (a: Onset, b: Onset): boolean => Math.abs(Math.log2(a.level / b.level)) < 0.25;

/** How many different sounds recur, as far as their levels show. A metronome has one or two. */
export function soundCountOf(onsets: Onset[]): number {
  const sounds: NonEmpty<Onset>[] = [];
  for (const onset of onsets) {
    const same = sounds.find(([first]) => areAsLoud(first, onset));
    if (same) same.push(onset);
    else sounds.push([onset]);
  }
  return sounds.filter(({ length }) => length >= 2).length;
}

export function evenGapOf(onsets: Onset[]): Frames | undefined {
  const gaps = gapsBetween(onsets);
  const middle = valueAtShare(gaps, 0.5);
  const usual = gaps.filter((gap) => Math.abs(gap / middle - 1) < 0.15);
  return usual.length >= Math.max(2, 0.75 * gaps.length) ? sum(usual) / usual.length : undefined;
}

/** The time of which nearly every gap is a whole number, as in a sequencer. */
export function stepLengthOf(gaps: Frames[]): Frames | undefined {
  for (const step of [1, 2, 3].map((parts) => valueAtShare(gaps, 0.1) / parts)) {
    const whole = gaps.filter((gap) => Math.abs(gap / step - Math.round(gap / step)) < 0.12 && gap > step / 2);
    if (step >= LEAST_STEP_FRAMES && whole.length >= Math.max(6, 0.9 * gaps.length))
      return sum(whole) / sum(whole.map((gap) => Math.round(gap / step)));
  }
  return undefined;
}

/** The beat of a pattern of steps. Its error can be read only if each beat has a note. */
export function beatOfPattern(gaps: Frames[], stepFrames: Frames): Frames | undefined {
  let last = 0;
  const sounded = [0, ...gaps.map((gap) => (last += Math.round(gap / stepFrames)))];
  const isBeat = (steps: number): boolean =>
    Array.from({ length: steps }).some(
      (_, first) => sounded.filter((step) => step % steps === first).length > Math.max(3, (last - first) / steps),
    );
  const offUsual = (frames: Frames): number => Math.abs(Math.log(frames / USUAL_BEAT_FRAMES));
  return STEPS_IN_BEAT.filter(isBeat)
    .map((steps) => steps * stepFrames)
    .sort((a, b) => offUsual(a) - offUsual(b))[0];
}
