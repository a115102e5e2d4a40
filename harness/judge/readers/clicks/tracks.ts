import { median } from 'simple-statistics';
import { MAX_LAG_MS } from '../../../common/limits.js';
import { ascending, medianOrNull, present, valueAtShare } from '../../../common/numbers.js';
import type { Match, Matcher } from '../../../sound/listening/matcher.js';
import { NEAR_LAG_MS, SAME_LAG_MS } from '../../../sound/listening/thresholds.js';
import { untangled } from '../../../sound/listening/untangle.js';
import { trackOf } from '../../../sound/listening/windows.js';
import type { BusReader } from '../../../recording/bus.js';
import { isUsersApp, type Scenario } from '../../../scenario/scenario.js';
import { corroborated } from './faint.js';
import { type Pair, steadiestPairing } from './pairing.js';

/** A match this far below its path's usual level is a suppressed click, or a remnant of a lost one. */
const MIN_RELATIVE_GAIN = 0.2;
/** A match this good counts even if no neighbouring click has its lag. */
const SURE_CONFIDENCE = 0.8;
/** This includes an effect's repeats, which are left out later. */
const MAX_PATHS = 6;

export interface Search {
  /** The least difference between the lengths of gaps. */
  unevennessMs: number;
  maxPaths: number;
  maxLagMs?: number;
}

function loudOf(matches: Match[]): Match[] {
  const usualGain = valueAtShare(
    matches.map(({ gain }) => gain),
    0.75,
  );
  return matches.filter(({ gain }) => gain >= MIN_RELATIVE_GAIN * usualGain);
}

/** The pairs that can be told from chance. Among many other click-like sounds some fall in line, so agreement must then be exact. */
function trusted(pairs: Pair[], unpaired: number, unevennessMs: number, clicks: number): Pair[] {
  const agrees = (i: number, toleranceMs: number): boolean =>
    [pairs[i - 1], pairs[i + 1]].some((other) => other && Math.abs(other.lagMs - pairs[i]!.lagMs) <= toleranceMs);
  const isCrowded = unpaired >= pairs.length / 2;
  const agreeing = pairs.filter((_, i) => agrees(i, isCrowded ? SAME_LAG_MS : unevennessMs));
  if (agreeing.length < pairs.length / (isCrowded ? 1.5 : 3)) return [];
  // A codec can mangle a click so that its best match is some milliseconds off.
  const kept = pairs.filter(
    ({ match, overtaken }, i) =>
      (match.confidence >= SURE_CONFIDENCE && !isCrowded && !overtaken) || agrees(i, SAME_LAG_MS),
  );
  return kept.every(({ match }) => match.faint) && kept.length < clicks / 2 ? [] : kept;
}

/** Whether these are the same clicks coming out once more, and not leftovers of the first path. */
function isAnotherPath(pairs: Pair[], first: Pair[], clicks: number): boolean {
  const lagsMs = new Map(first.map(({ index, lagMs }) => [index, lagMs]));
  const offsetsMs = pairs.flatMap(({ index, lagMs }) =>
    lagsMs.has(index) ? Math.abs(lagMs - lagsMs.get(index)!) : [],
  );
  return offsetsMs.length >= 2 && offsetsMs.length >= clicks / (median(offsetsMs) <= NEAR_LAG_MS ? 3 : 5);
}

/** Each steady way in which the clicks came out: for each click, its pair or none. */
export function findTracks(clickFrames: number[], matches: Match[], search: Search): (Pair | undefined)[][] {
  const { unevennessMs, maxPaths, maxLagMs = MAX_LAG_MS } = search;
  const clicks = clickFrames.length;
  const all = corroborated(clickFrames, matches, maxLagMs);
  const paths: Pair[][] = [];
  let left = all;
  for (let tries = 0; tries < maxPaths && left.length > 0; tries++) {
    const loud = loudOf(left);
    const pairs = steadiestPairing(clickFrames, loud, maxLagMs);
    const isPath =
      paths.length === 0 ? pairs.length > 0 : isAnotherPath(trusted(pairs, 0, unevennessMs, clicks), paths[0]!, clicks);
    if (isPath) paths.push(pairs);
    // A quiet path may still lie under loud leftovers.
    const taken = new Set(isPath ? pairs.map(({ match }) => match) : loud);
    left = left.filter((match) => !taken.has(match));
  }

  const paired = new Set(paths.flat().map(({ match }) => match));
  return untangled(paths).flatMap((pairs) => {
    const leastGain = MIN_RELATIVE_GAIN * (medianOrNull(pairs.map(({ match }) => match.gain)) ?? 0);
    const unpaired = all.filter((match) => !paired.has(match) && match.gain >= leastGain).length;
    const kept = trusted(pairs, unpaired, unevennessMs, clicks);
    return kept.length > 0 ? [trackOf(kept, clicks)] : [];
  });
}

/** The tracks of the clicks at `clickFrames`, in the output as far as `endFrame`. */
export function tracksOnBus(
  bus: BusReader,
  matcher: Matcher,
  clickFrames: number[],
  endFrame: number,
  search: Search,
): (Pair | undefined)[][] {
  return findTracks(clickFrames, matcher.find(bus.lane('speaker'), clickFrames[0] ?? endFrame, endFrame), search);
}

export function medianLagsMs(tracks: (Pair | undefined)[][]): number[] {
  return ascending(tracks.map((track) => median(present(track).map(({ lagMs }) => lagMs))));
}

export function maxPathsOf(scenario: Scenario): number {
  return isUsersApp(scenario) ? MAX_PATHS : 1;
}
