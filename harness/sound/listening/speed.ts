// Sound that comes out at another speed. A ratio is how much longer it lasts as it comes out.
import { type Problem, problem } from '../../common/errors.js';
import { memoized } from '../../common/memoized.js';
import { clamped, round } from '../../common/numbers.js';
import { type Frames, msToFrames } from '../../common/time.js';
import type { Transform } from '../dsp/correlation.js';
import { NARROW, resampled } from '../dsp/resample.js';
import { readerOfSamples } from '../dsp/samples.js';
import { type Candidate, Correlator, transformOf } from './correlator.js';
import { HOP_FRAMES, SAME_LAG_MS, WINDOW_FRAMES } from './thresholds.js';
import { type Line, narrowWindow } from './windows.js';

/** Ratios within this of 1 are followed as a drift. */
export const MOST_DRIFT = 0.022;
/** Most of a window still matches when its ratio is off by half of this. */
const GRID_STEP = 0.002;
const USUAL_RATES_HZ = [8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000];

function ratiosWithin(drift: number): number[] {
  const steps = Math.round(drift / GRID_STEP);
  return Array.from({ length: 2 * steps + 1 }, (_, i) => 1 + (i - steps) * GRID_STEP);
}

export const FOLLOWED_RATIOS = ratiosWithin(MOST_DRIFT);
const ratePairs = (): [made: number, played: number][] =>
  USUAL_RATES_HZ.flatMap((made) => USUAL_RATES_HZ.map((played): [number, number] => [made, played]));

/** The ratio at which three pieces of the input are in the output, each where the others say. */
export function findRatio(line: Line, frames: Frames[], maxLagFrames: Frames, ratios: number[]): number | undefined {
  const correlator = new Correlator(line);
  const stride = clamped(Math.floor(frames.length / 5), 1, 3);
  const pieces = frames
    .filter((_, i) => i % stride === 0)
    .slice(0, 5)
    .map((frame) => frame + WINDOW_FRAMES / 4);
  const size = HOP_FRAMES / NARROW.step;
  const narrowAt = memoized((frame: Frames) => readerOfSamples(narrowWindow(line.input, frame)), 5);
  const stretched = (frame: Frames, ratio: number): Transform =>
    transformOf(resampled(narrowAt(frame), 0, 1 / ratio)(0, Math.round(size * Math.min(1.5, 2 * ratio))));
  const fitsOf = (frame: Frames, ratio: number): (Candidate & { ratio: number })[] =>
    correlator
      // Sound that is too fast may be ahead of its input, in a file.
      .upTo(frame, maxLagFrames, stretched(frame, ratio), Math.min(0, (ratio - 1) * (frame - frames[0]!)))
      .map((candidate) => ({ ...candidate, ratio }));

  // A vowel or a note also fits another's pitch at some ratio, but not in the right place.
  const agrees = (frame: Frames, seed: Frames, { ratio, lagFrames }: Candidate & { ratio: number }): boolean => {
    const dueFrames = lagFrames + (ratio - 1) * (frame - seed);
    const withinFrames = msToFrames(SAME_LAG_MS) + 2 * GRID_STEP * Math.abs(frame - seed);
    return correlator
      .near(frame, dueFrames, stretched(frame, ratio))
      .some((each) => each.prominence > 7 && Math.abs(each.lagFrames - dueFrames) <= withinFrames);
  };
  for (const seed of pieces.filter((_, i) => i % 2 === 1)) {
    const fits = ratios.flatMap((ratio) => fitsOf(seed, ratio)).sort((a, b) => b.coherence - a.coherence);
    const fit = fits.slice(0, 12).find((each) => pieces.filter((frame) => agrees(frame, seed, each)).length >= 3);
    if (fit) return fit.ratio;
  }
  return undefined;
}

/**
 * The fault, if the input comes out with a badly drifting clock, or at another usual rate than it was made at.
 * `followedDrift` is the most that the caller could have followed.
 */
export function wrongSpeed(
  line: Line,
  frames: Frames[],
  maxLagFrames: Frames,
  followedDrift = MOST_DRIFT,
): Problem | undefined {
  const isWrong = (ratio: number): boolean => Math.abs(ratio - 1) > followedDrift && ratio >= 1 / 3 && ratio <= 3;
  const usual = [...new Set(ratePairs().map(([made, played]) => made / played))];
  const ratio = findRatio(line, frames, maxLagFrames, [...usual, ...ratiosWithin(0.12)].filter(isWrong));
  if (ratio === undefined) return undefined;
  const rates = ratePairs().findLast(
    ([made, played]) => made !== played && Math.abs(made / played / ratio - 1) <= GRID_STEP,
  );
  const speed = rates ? rates[1] / rates[0] : 1 / ratio;
  const example = rates
    ? `, as when sound of ${rates[0]} Hz is played at ${rates[1]} Hz`
    : Math.abs(ratio - 1) <= MOST_DRIFT
      ? ', as when samples are lost or added where chunks join'
      : '';
  const how = `${round(100 * Math.abs(speed - 1), 1)}% ${speed < 1 ? 'slow' : 'fast'}`;
  return problem('CLOCK_RATE_WRONG', `The sound comes out ${how}, at ${round(speed)} times its speed${example}.`);
}
