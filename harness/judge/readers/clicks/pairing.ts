import { lastIndexAtMost } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import type { Match } from '../../../sound/listening/matcher.js';
import { NEAR_LAG_MS } from '../../../sound/listening/thresholds.js';

const LOOKBACK_CLICKS = 6;

// A pairing scores 1 for each pair, less these. Each is below 1, so a match is never dropped just for being unusual.
const LAG_CHANGE_COST = 0.8;
const OVERTAKEN_COST = 0.15;
/** Breaks the tie in favour of the direct sound where an effect repeats it. */
const COST_PER_LAG_MS = 1e-6;

export interface Pair {
  /** Which click. */
  index: number;
  match: Match;
  lagMs: number;
  /** It came after the next click. */
  overtaken: boolean;
}

interface Path extends Pair {
  score: number;
  previous?: Path;
}

/**
 * The best-scoring pairing that keeps the order of both lists, by dynamic programming. The gaps are uneven, so only
 * the true pairing has a steady lag, even where that lag is longer than the gaps.
 */
export function steadiestPairing(clickFrames: number[], matches: Match[], maxLagMs: number): Pair[] {
  const recent: Path[][] = [];
  const better = (a: Path | undefined, b: Path): Path => (a && a.score >= b.score ? a : b);
  // Of older paths we keep the best that ends at each match still to come, and one for all the matches gone by.
  const older = new Map<Match, Path>();
  let bestPast: Path | undefined;

  clickFrames.forEach((frame, click) => {
    for (const [match, path] of older) {
      if (match.frame <= frame && older.delete(match)) bestPast = better(bestPast, path);
    }
    const predecessors = [...recent.flat(), ...older.values(), ...(bestPast ? [bestPast] : [])];
    const paths: Path[] = [];
    let index = lastIndexAtMost(matches, frame, (match) => match.frame) + 1;
    for (let match = matches[index]; match && match.frame - frame <= msToFrames(maxLagMs); match = matches[++index]) {
      const lagMs = framesToMs(match.frame - frame);
      const overtaken = match.frame > (clickFrames[click + 1] ?? Infinity);
      const worth = 1 - (overtaken ? OVERTAKEN_COST : 0) - COST_PER_LAG_MS * lagMs;
      const path: Path = { index: click, match, lagMs, overtaken, score: worth };
      for (const previous of predecessors) {
        if (previous.match.frame >= match.frame) continue;
        const score =
          previous.score + worth - LAG_CHANGE_COST * Math.min(1, Math.abs(lagMs - previous.lagMs) / (NEAR_LAG_MS / 2));
        if (score > path.score) [path.score, path.previous] = [score, previous];
      }
      paths.push(path);
    }
    if (recent.push(paths) <= LOOKBACK_CLICKS) return;
    for (const path of recent.shift()!) older.set(path.match, better(older.get(path.match), path));
  });

  const pairs: Pair[] = [];
  for (let path = [...recent.flat(), ...older.values()].reduce(better, bestPast); path; path = path.previous) {
    const { index, match, lagMs, overtaken } = path;
    pairs.push({ index, match, lagMs, overtaken });
  }
  return pairs.reverse();
}
