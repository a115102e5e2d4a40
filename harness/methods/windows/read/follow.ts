import { MAX_LAG_MS } from '../../../common/limits.js';
import { dot, energyOf, lastIndexAtMost, present } from '../../../common/numbers.js';
import { msToFrames } from '../../../common/time.js';
import type { Track } from '../../../readings/arrivals.js';
import { untangled } from '../../../readings/untangle.js';
import type { BusReader, ReadSamples } from '../../../recording/bus.js';
import { Correlator } from './correlator.js';
import { NEAR_LAG_MS, SAME_LAG_MS, type WindowArrival, WindowFinder } from './finder.js';
import { HOP_FRAMES, WINDOW_FRAMES } from './windows.js';

/** After this many misses in a row, only every such window gets a search of all lags. */
const WIDE_EVERY = 5;
const NEIGHBOURS = 4;

/** One path's arrivals, for asking about any moment. */
export class LagCurve {
  constructor(
    readonly frames: number[],
    readonly arrivals: WindowArrival[],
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
    for (const curve of curves) {
      for (let at = 0; at < count; at += WINDOW_FRAMES) {
        const part = rest.subarray(at, at + WINDOW_FRAMES);
        const middle = from + at + part.length / 2;
        const copy = input(from + at - curve.lagFramesAt(middle - curve.lagFramesAt(middle)), part.length);
        const gain = dot(copy, part) / (energyOf(copy) + 1e-9);
        for (let i = 0; i < part.length; i++) part[i]! -= gain * copy[i]!;
      }
    }
    return rest;
  };
}

/** A false peak rarely recurs in a window that shares no sound with its own. */
function agreeing(found: (WindowArrival | undefined)[]): WindowArrival[] {
  const hasNeighbour = (
    { index, lagMs }: WindowArrival,
    among: Track<WindowArrival>,
    apart: number,
    withinMs: number,
  ): boolean =>
    among
      .slice(Math.max(0, index - NEIGHBOURS), index + NEIGHBOURS + 1)
      .some((other) => other && Math.abs(other.index - index) >= apart && Math.abs(other.lagMs - lagMs) <= withinMs);
  const steady = found.map((arrival) =>
    arrival && hasNeighbour(arrival, found, 2, SAME_LAG_MS) ? arrival : undefined,
  );
  return present(found).filter((arrival) =>
    hasNeighbour(arrival, steady, 0, arrival.isSure ? NEAR_LAG_MS : SAME_LAG_MS),
  );
}

/** Follows one path from window to window. */
function followPath(finder: WindowFinder, maxLagFrames: (frame: number) => number): WindowArrival[] {
  const { frames } = finder;
  const found = new Array<WindowArrival | undefined>(frames.length).fill(undefined);
  let last: WindowArrival | undefined;
  let lastSure: WindowArrival | undefined;
  // A false peak leads the search away, to where there are only more false ones.
  const backOnCourse = (index: number): WindowArrival | undefined => {
    if (!lastSure || Math.abs(lastSure.lagMs - last!.lagMs) <= NEAR_LAG_MS) return undefined;
    const arrival = finder.near(index, lastSure);
    return arrival?.isSure ? arrival : undefined;
  };

  for (let index = 0, misses = 0; index < frames.length; index++) {
    const searchesAll = misses < 2 || misses % WIDE_EVERY === 0;
    const arrival =
      backOnCourse(index) ??
      (last && finder.near(index, last)) ??
      (searchesAll ? finder.anywhere(index, maxLagFrames(frames[index]!), last) : undefined);
    misses = arrival ? 0 : misses + 1;
    if (!arrival) continue;
    last = found[index] = arrival;
    if (arrival.isSure) lastSure = arrival;
    // The windows just before may have come the same way.
    for (let back = index - 1; back >= Math.max(0, index - WIDE_EVERY) && !found[back]; back--)
      found[back] = finder.near(back, arrival);
  }

  const agreed = new Map(agreeing(found).map((arrival) => [arrival.index, arrival]));
  // A false peak may have stood in a window's way. It gets a second look, at its agreed neighbours' lags alone.
  const secondLook = (index: number, neighbour: WindowArrival | undefined): WindowArrival | undefined =>
    neighbour && finder.at(index, neighbour);
  return present(
    frames.map(
      (_, index) =>
        agreed.get(index) ?? secondLook(index, agreed.get(index - 1)) ?? secondLook(index, agreed.get(index + 1)),
    ),
  );
}

/** Each way in which the windows at `frames` came out before `endFrame`. */
export function followPaths(
  bus: Pick<BusReader, 'channel'>,
  frames: number[],
  endFrame: number,
  maxPaths: number,
  maxLagMs = MAX_LAG_MS,
): LagCurve[] {
  const input = bus.channel('input');
  const output: ReadSamples = (from, count) =>
    bus
      .channel('output')(from, count)
      .fill(0, Math.max(0, endFrame - from));
  const maxLagFrames = (frame: number): number => Math.min(msToFrames(maxLagMs), endFrame - frame - HOP_FRAMES);
  const curves: LagCurve[] = [];
  while (curves.length < maxPaths) {
    const correlator = new Correlator(input, without(curves, input, output));
    const knownLags = (frame: number): number[] => curves.map((curve) => curve.lagFramesAt(frame));
    const arrivals = followPath(new WindowFinder(correlator, frames, knownLags), maxLagFrames);
    if (arrivals.length < Math.max(2, curves.length > 0 ? frames.length / 5 : 0)) break;
    curves.push(new LagCurve(frames, arrivals));
  }
  return untangled(curves.map(({ arrivals }) => arrivals)).map((arrivals) => new LagCurve(frames, arrivals));
}
