import { MAX_LAG_MS } from '../../../common/limits.js';
import { dot, energyOf, lastIndexAtMost, present } from '../../../common/numbers.js';
import { msToFrames } from '../../../common/time.js';
import type { Arrival, Track } from '../../../readings/arrivals.js';
import { untangled } from '../../../readings/untangle.js';
import type { BusReader, ReadSamples } from '../../../recording/bus.js';
import { Correlator, type Peak, SEARCH_FRAMES } from './correlator.js';
import { HOP_FRAMES, WINDOW_FRAMES } from './windows.js';

/** Searches overlap by this much, since a peak at the edge of one is weakened. */
const EDGE_FRAMES = msToFrames(30);
/** After this many misses in a row, only every such window gets a search of all lags. */
const WIDE_EVERY = 5;
const SAME_LAG_MS = 1.5;
/** A jitter buffer moves by less than this within a second. */
const NEAR_LAG_MS = 60;
/** Two paths closer than this are one. */
const SAME_PATH_MS = 25;
const NEIGHBOURS = 4;
/** Either makes a match sure. Opus turns the phase of a voice's lowest harmonics, which can leave its waveform unlike. */
const SURE_CONFIDENCE = 0.3;
const SURE_COHERENCE = 0.2;
/** A path that is weaker than this beside the best is not followed in its place. */
const RIVAL_SHARE = 0.5;

export interface WindowArrival extends Arrival {
  /** Which window. */
  index: number;
  /** It may differ from its neighbours by as much as a jitter buffer moves. */
  isSure: boolean;
}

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

/** Follows one path, other than the `known` ones, from window to window. */
function followPath(
  correlator: Correlator,
  frames: number[],
  known: LagCurve[],
  maxLagFrames: (frame: number) => number,
): WindowArrival[] {
  const found = new Array<WindowArrival | undefined>(frames.length).fill(undefined);
  let lastFrames: number | undefined;
  // A window in which the lag moves has two peaks. Either counts if the window beside it had it too.
  const isBorneOut = ({ lagFrames }: Peak): boolean =>
    Math.abs(lagFrames - (lastFrames ?? Infinity)) <= msToFrames(SAME_LAG_MS);
  const pick = (index: number, peaks: Peak[]): WindowArrival | undefined => {
    const frame = frames[index]!;
    const others = known.map((curve) => curve.lagFramesAt(frame));
    const fresh = peaks
      .filter((peak) => peak.isClear || isBorneOut(peak))
      .filter(
        ({ lagFrames }) =>
          lagFrames > 0 && others.every((other) => Math.abs(lagFrames - other) > msToFrames(SAME_PATH_MS)),
      );
    const bestCoherence = Math.max(...fresh.map(({ coherence }) => coherence));
    const distance = ({ lagFrames }: Peak): number => Math.abs(lagFrames - (lastFrames ?? 0));
    const [peak] = fresh
      .filter(({ coherence }) => coherence >= RIVAL_SHARE * bestCoherence)
      .sort((a, b) => distance(a) - distance(b));
    if (!peak) return undefined;
    const arrival = correlator.refine(frame, peak.lagFrames);
    const apartFrames = present([...others, lastFrames]).map((other) => msToFrames(arrival.lagMs) - other);
    const isRepeat = apartFrames.some(
      (apart) => Math.abs(apart) > msToFrames(NEAR_LAG_MS) && correlator.repeats(frame, apart),
    );
    const isSure = arrival.confidence >= SURE_CONFIDENCE || peak.coherence >= SURE_COHERENCE;
    return isRepeat ? undefined : { ...arrival, index, isSure };
  };
  const peaksNear = (index: number): Peak[] =>
    lastFrames === undefined
      ? []
      : correlator.search(frames[index]!, Math.max(-EDGE_FRAMES, lastFrames - SEARCH_FRAMES / 2));
  const searchNear = (index: number): WindowArrival | undefined => pick(index, peaksNear(index));
  const searchAll = (index: number): WindowArrival | undefined => {
    const peaks: Peak[] = [];
    for (let from = -EDGE_FRAMES; from < maxLagFrames(frames[index]!); from += SEARCH_FRAMES - EDGE_FRAMES)
      peaks.push(...correlator.search(frames[index]!, from));
    return pick(index, peaks);
  };

  for (let index = 0, misses = 0; index < frames.length; index++) {
    const arrival = searchNear(index) ?? (misses < 2 || misses % WIDE_EVERY === 0 ? searchAll(index) : undefined);
    misses = arrival ? 0 : misses + 1;
    if (!arrival) continue;
    found[index] = arrival;
    lastFrames = msToFrames(arrival.lagMs);
    // The windows just before may have come the same way.
    for (let back = index - 1; back >= Math.max(0, index - WIDE_EVERY) && !found[back]; back--)
      found[back] = searchNear(back);
  }

  const agreed = agreeing(found);
  const byIndex = new Map(agreed.map((arrival) => [arrival.index, arrival]));
  // A false peak may have stood in a window's way. It gets a second look, at its agreed neighbours' lags alone.
  const secondLook = (index: number, neighbour: WindowArrival | undefined): WindowArrival | undefined => {
    if (!neighbour) return undefined;
    lastFrames = msToFrames(neighbour.lagMs);
    return pick(index, peaksNear(index).filter(isBorneOut));
  };
  return present(
    frames.map(
      (_, index) =>
        byIndex.get(index) ?? secondLook(index, byIndex.get(index - 1)) ?? secondLook(index, byIndex.get(index + 1)),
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
    const arrivals = followPath(new Correlator(input, without(curves, input, output)), frames, curves, maxLagFrames);
    if (arrivals.length < Math.max(2, curves.length > 0 ? frames.length / 5 : 0)) break;
    curves.push(new LagCurve(frames, arrivals));
  }
  return untangled(curves.map(({ arrivals }) => arrivals)).map((arrivals) => new LagCurve(frames, arrivals));
}
