// From window to window along one path, past the false peaks that chance and like words give.
import { present } from '../../common/numbers.js';
import { msToFrames } from '../../common/time.js';
import type { WindowFinder } from './finder.js';
import { COPY_CONFIDENCE, HOP_FRAMES, MATCH_CONFIDENCE, NEAR_LAG_MS, SAME_LAG_MS } from './thresholds.js';
import type { Track, WindowArrival } from './windows.js';

/** A second. Windows this near can confirm each other's lag. Where the path is lost, one in so many is searched at all lags. */
const REACH_WINDOWS = 5;

/** A false peak rarely recurs in a window that shares no sound with its own. */
function agreeing(found: (WindowArrival | undefined)[]): WindowArrival[] {
  const hasNeighbour = (
    { index, lagMs }: WindowArrival,
    among: Track<WindowArrival>,
    apart: number,
    withinMs: number,
  ): boolean =>
    among
      .slice(Math.max(0, index - REACH_WINDOWS + 1), index + REACH_WINDOWS)
      .some((other) => other && Math.abs(other.index - index) >= apart && Math.abs(other.lagMs - lagMs) <= withinMs);
  const steady = found.map((arrival) =>
    arrival && hasNeighbour(arrival, found, 2, SAME_LAG_MS) ? arrival : undefined,
  );
  return present(found).filter((arrival) =>
    hasNeighbour(arrival, steady, 0, arrival.isSure ? NEAR_LAG_MS : SAME_LAG_MS),
  );
}

/** A window that was lost can match a like word elsewhere. That word's own window then fits the same output far better. */
function withoutLookalikes(found: Track<WindowArrival>, frames: number[]): Track<WindowArrival> {
  const outFrameOf = ({ index, lagMs }: WindowArrival): number => frames[index]! + msToFrames(lagMs);
  const owners = present(found).filter(({ confidence }) => confidence >= MATCH_CONFIDENCE);
  const isOwned = (arrival: WindowArrival): boolean =>
    owners.some(
      (owner) =>
        owner.confidence > 2 * arrival.confidence &&
        Math.abs(owner.lagMs - arrival.lagMs) > NEAR_LAG_MS &&
        Math.abs(outFrameOf(owner) - outFrameOf(arrival)) <= HOP_FRAMES,
    );
  return found.map((arrival) => (arrival && arrival.confidence < 0.5 && isOwned(arrival) ? undefined : arrival));
}

export function followPath(finder: WindowFinder, maxLagFrames: (frame: number) => number): WindowArrival[] {
  const { frames } = finder;
  const found = new Array<WindowArrival | undefined>(frames.length).fill(undefined);
  let last: WindowArrival | undefined;
  let lastSure: WindowArrival | undefined;
  // After a false peak, the search goes back to the last sure lag.
  const backOnCourse = (index: number): WindowArrival | undefined => {
    if (!lastSure || Math.abs(lastSure.lagMs - last!.lagMs) <= NEAR_LAG_MS) return undefined;
    const arrival = finder.near(index, lastSure);
    return arrival?.isSure ? arrival : undefined;
  };

  // At a step, a sound that goes round can match its next turn better than either side of the step.
  const farAway = (index: number): WindowArrival | undefined => {
    const arrival = finder.anywhere(index, maxLagFrames(frames[index]!), last);
    const next = arrival && lastSure && index + 2 < frames.length ? finder.near(index + 2, lastSure) : undefined;
    return arrival && next?.isSure && Math.abs(next.lagMs - arrival.lagMs) > NEAR_LAG_MS ? undefined : arrival;
  };

  // Chance gives a faint peak near almost any lag, so a string of them would keep the search from ever looking elsewhere.
  let strays = 0;
  const nearLast = (index: number, guide: WindowArrival): WindowArrival | undefined => {
    const arrival = finder.near(index, guide);
    if (!arrival || arrival.isSure || Math.abs(arrival.lagMs - guide.lagMs) <= NEAR_LAG_MS) return arrival;
    const other = ++strays % 2 === 0 ? farAway(index) : undefined;
    if (!other?.isSure) return arrival;
    for (let back = Math.max(0, index - REACH_WINDOWS); back < index; back++)
      if (!found[back]?.isSure) found[back] = finder.near(back, other, SAME_LAG_MS) ?? found[back];
    return other;
  };

  for (let index = 0, misses = 0; index < frames.length; index++) {
    const searchesAll = misses < 2 || misses % REACH_WINDOWS === 0;
    const arrival =
      backOnCourse(index) ?? (last && nearLast(index, last)) ?? (searchesAll ? farAway(index) : undefined);
    misses = arrival ? 0 : misses + 1;
    if (!arrival) continue;
    last = found[index] = arrival;
    if (arrival.isSure) lastSure = arrival;
    // The windows just before may have come the same way.
    for (let back = index - 1; back >= Math.max(0, index - REACH_WINDOWS) && !found[back]; back--)
      found[back] = finder.near(back, arrival);
  }

  const agreed = new Map(agreeing(withoutLookalikes(found, frames)).map((arrival) => [arrival.index, arrival]));
  // A false peak may have stood in a window's way. It gets a second look, at its agreed neighbours' lags alone.
  const secondLook = (index: number, neighbour: WindowArrival | undefined): WindowArrival | undefined =>
    neighbour && finder.near(index, neighbour, SAME_LAG_MS);
  const track = frames.map(
    (_, index) =>
      agreed.get(index) ?? secondLook(index, agreed.get(index - 1)) ?? secondLook(index, agreed.get(index + 1)),
  );
  // A window with little sound can match at a slightly wrong lag, so it is tried at an exact neighbour's.
  track.forEach((own, index) => {
    const copy = [track[index + 1], track[index - 1]].find((each) => each && each.confidence >= COPY_CONFIDENCE);
    const other = own && copy?.lagMs !== own.lagMs ? secondLook(index, copy) : undefined;
    if (other && other.confidence >= COPY_CONFIDENCE) track[index] = other;
  });
  // After a silence, false peaks can lead the search astray for several windows.
  for (let index = frames.length - 2; index >= 0; index--) {
    const next = track[index + 1];
    if (next?.isSure && !agreed.has(index + 1)) track[index] ??= secondLook(index, next);
  }
  // What the second look found may show up more lookalikes, and so leave others with no neighbour to agree with.
  const kept = withoutLookalikes(track, frames);
  const stillAgreed = new Set(agreeing(kept));
  return present(kept).filter((arrival) => stillAgreed.has(arrival) || !agreed.has(arrival.index));
}
