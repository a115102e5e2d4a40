import { sum } from 'simple-statistics';
import { MAX_LAG_MS } from '../../../common/limits.js';
import { dot, energyOf, lastIndexAtMost, medianOrNull, peakOf } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import { untangled } from '../../../readings/untangle.js';
import { type BusReader, type ReadSamples, SILENCE_LEVEL } from '../../../recording/bus.js';
import { isUsersApp, type Scenario } from '../../../scenario/scenario.js';
import { Correlator } from './correlator.js';
import { findRatio, FOLLOWED_RATIOS, LEAST_DRIFT, MOST_DRIFT, resampled } from './drift.js';
import { NEAR_LAG_MS, type WindowArrival, WindowFinder } from './finder.js';
import { followPath } from './one-path.js';
import { HOP_FRAMES, WINDOW_FRAMES } from './windows.js';

/** A path that gives this share of the windows shows its drift in its own lags. */
const WHOLE_SHARE = 0.8;
/** A drift is real if taking it out makes the matches this much better. A jitter buffer's moves gain nothing by it. */
const DRIFT_GAIN = 1.03;
const TRIAL_WINDOWS = 40;
const STILL_WINDOWS = 5;

/** One path's arrivals, for asking about any moment. */
export class LagCurve {
  constructor(
    readonly frames: number[],
    readonly arrivals: WindowArrival[],
    /** For a path that drifts: the same arrivals in an output that has the drift taken out, and the way to take it out. */
    readonly steady?: { curve: LagCurve; retimed: (output: ReadSamples) => ReadSamples },
  ) {}

  /** The arrivals of the windows nearest to a frame of the input: `reach` on each side of the nearest. */
  near(frame: number, reach = 0): WindowArrival[] {
    const middle = ({ index }: WindowArrival): number => this.frames[index]! + WINDOW_FRAMES / 2;
    let at = Math.max(0, lastIndexAtMost(this.arrivals, frame, middle));
    const next = this.arrivals[at + 1];
    if (next && middle(next) - frame < frame - middle(this.arrivals[at]!)) at++;
    return this.arrivals.slice(Math.max(0, at - reach), at + reach + 1);
  }

  lagFramesAt(frame: number): number {
    return msToFrames(this.near(frame)[0]!.lagMs);
  }
}

/** The output less what came by these paths, as far as that is a copy of the input. A quieter path then stands out. */
export function without(curves: LagCurve[], input: ReadSamples, output: ReadSamples): ReadSamples {
  return (from, count) => {
    const rest = output(from, count);
    for (const curve of curves.filter(({ steady }) => !steady)) {
      for (let at = 0; at < count; at += WINDOW_FRAMES) {
        const part = rest.subarray(at, at + WINDOW_FRAMES);
        const middle = from + at + part.length / 2;
        const copy = input(from + at - curve.lagFramesAt(middle - curve.lagFramesAt(middle)), part.length);
        const fitted = dot(copy, part) / (energyOf(copy) + 1e-9);
        // Other sound bends the fit, so a window nearby that was a plain copy knows better.
        const plain = curve.near(middle, 5).find(({ confidence }) => confidence > 0.9999);
        const gain =
          plain && Math.abs(Math.abs(fitted) / plain.gain - 1) < 0.5 ? Math.sign(fitted) * plain.gain : fitted;
        for (let i = 0; i < part.length; i++) part[i]! -= gain * copy[i]!;
      }
    }
    return rest;
  };
}

/** The lag's change for each frame, by the median of long spans, which a step or two does not move. */
function slopeOf({ frames, arrivals }: LagCurve): number {
  const span = Math.max(1, Math.min(8, arrivals.length >> 1));
  const slopes = arrivals.slice(span).map(({ index, lagMs }, i) => {
    const before = arrivals[i]!;
    return (lagMs - before.lagMs) / framesToMs(frames[index]! - frames[before.index]!);
  });
  return medianOrNull(slopes) ?? 0;
}

/** A lag that stays the same to the sample for a second does not drift. */
function holdsStill({ arrivals }: LagCurve): boolean {
  return arrivals.some((first, i) => {
    const stretch = arrivals.slice(i, i + STILL_WINDOWS);
    return stretch.length === STILL_WINDOWS && stretch.every(({ lagMs, isSure }) => isSure && lagMs === first.lagMs);
  });
}

type Follow = (output: ReadSamples, frames: number[]) => LagCurve;

/** The path as it is once its drift is taken out, which `guess` is near. */
function followDrifting(follow: Follow, output: ReadSamples, frames: number[], guess: number): LagCurve {
  const originFrame = frames[0]!;
  const ratio = guess * (1 + slopeOf(follow(resampled(output, originFrame, guess), frames.slice(0, TRIAL_WINDOWS))));
  const retimed = (source: ReadSamples): ReadSamples => resampled(source, originFrame, ratio);
  const curve = follow(retimed(output), frames);
  const arrivals = curve.arrivals.map((arrival) => {
    const sinceMs = framesToMs(frames[arrival.index]! + WINDOW_FRAMES / 2 - originFrame);
    return { ...arrival, lagMs: (sinceMs + arrival.lagMs) * ratio - sinceMs };
  });
  return new LagCurve(frames, arrivals, { curve, retimed });
}

export interface Search {
  maxPaths: number;
  maxLagMs?: number;
  /** Looks for no drift. */
  isPlain?: boolean;
  /** Ends the search early. Looking for a path that is not there is the slowest part. */
  isEnough?: (curves: LagCurve[]) => boolean;
}

/** The output as far as `endFrame`, and how late each window can still be found in it. */
export function searchSpace(
  bus: Pick<BusReader, 'lane'>,
  endFrame: number,
  maxLagMs = MAX_LAG_MS,
): { output: ReadSamples; maxLagFrames: (frame: number) => number } {
  return {
    output: (from, count) =>
      bus
        .lane('speaker')(from, count)
        .fill(0, Math.max(0, endFrame - from)),
    maxLagFrames: (frame) => Math.min(msToFrames(maxLagMs), endFrame - frame - HOP_FRAMES),
  };
}

/** Each way in which the windows at `frames` came out before `endFrame`. */
export function followPaths(
  bus: Pick<BusReader, 'lane'>,
  frames: number[],
  endFrame: number,
  { maxPaths, maxLagMs, isPlain, isEnough }: Search,
): LagCurve[] {
  const input = bus.lane('mic');
  const { output, maxLagFrames } = searchSpace(bus, endFrame, maxLagMs);
  const curves: LagCurve[] = [];
  const followOthers =
    (known: LagCurve[]): Follow =>
    (heard, windows) => {
      const knownLags = (frame: number): number[] => known.map((curve) => curve.lagFramesAt(frame));
      const finder = new WindowFinder(new Correlator(input, heard), windows, knownLags);
      return new LagCurve(windows, followPath(finder, maxLagFrames));
    };
  const worthOf = ({ arrivals }: LagCurve): number => sum(arrivals.map(({ confidence }) => confidence));
  // What is left of a path that could not be taken away is no other path.
  const isApart = ({ arrivals }: LagCurve): boolean =>
    curves.every((known) => {
      const apartMs = arrivals.map(({ index, lagMs }) =>
        Math.abs(lagMs - framesToMs(known.lagFramesAt(frames[index]!))),
      );
      return (medianOrNull(apartMs) ?? 0) > NEAR_LAG_MS / 2;
    });
  // The search for a drift is slow, and pointless where the known path has explained nearly all that came out.
  const isLeft = (rest: ReadSamples): boolean =>
    curves.every((known) => {
      const sounding = frames.filter(
        (frame) => peakOf(rest(frame + known.lagFramesAt(frame), HOP_FRAMES)) > SILENCE_LEVEL,
      );
      return sounding.length >= frames.length / 3;
    });
  while (curves.length < maxPaths && !isEnough?.(curves)) {
    const rest = without(curves, input, output);
    let curve = followOthers(curves)(rest, frames);
    // One path may drift, by itself or behind a sidetone.
    if (!isPlain && curves.length < 2 && !curves[0]?.steady && !holdsStill(curve) && isLeft(rest)) {
      const isWhole = curve.arrivals.length >= WHOLE_SHARE * frames.length;
      const guess = (isWhole ? undefined : findRatio(input, rest, frames, maxLagFrames, FOLLOWED_RATIOS)) ?? 1;
      const ratio = guess === 1 ? 1 + slopeOf(curve) : guess;
      const drift = Math.abs(ratio - 1);
      const drifting =
        drift >= LEAST_DRIFT && drift <= 2 * MOST_DRIFT && followDrifting(followOthers([]), rest, frames, ratio);
      if (drifting && isApart(drifting) && worthOf(drifting) > DRIFT_GAIN * worthOf(curve)) curve = drifting;
    }
    if (curve.arrivals.length < Math.max(2, curves.length > 0 ? frames.length / 5 : 0)) break;
    curves.push(curve);
  }
  if (curves.some(({ steady }) => steady)) return curves.sort((a, b) => a.arrivals[0]!.lagMs - b.arrivals[0]!.lagMs);
  return untangled(curves.map(({ arrivals }) => arrivals)).map((arrivals) => new LagCurve(frames, arrivals));
}

export function pathsToFollow(scenario: Scenario): number {
  return isUsersApp(scenario) ? 3 : 1;
}
