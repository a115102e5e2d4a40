import { ascending, lastIndexAtMost } from '../common/numbers.js';
import { LIMITS } from '../common/limits.js';
import { framesToMs, msToFrames } from '../common/time.js';
import type { Match } from './matcher.js';

/** The limit is on what a scenario adds, so the pipeline's own latency comes on top. */
export const MAX_LAG_MS = LIMITS.latencyMs + 1000;
/** A match this far below the run's usual level is a suppressed click, or a remnant of a lost one. */
const MIN_RELATIVE_GAIN = 0.2;
/** Two lags this close are the same lag. */
const SAME_LAG_MS = 1.5;
/** A match this good needs no neighbour to vouch for it. */
const SURE_CONFIDENCE = 0.8;
const LOOKBACK_CLICKS = 6;

// A pairing scores 1 for each pair, less these. Each is below 1, so an echo is never dropped just for being unusual.
const LAG_CHANGE_COST = 0.8;
const FULL_CHANGE_MS = 30;
const OVERTAKEN_COST = 0.15;
/** Breaks the tie in favour of the direct sound where an effect repeats it. */
const COST_PER_LAG_MS = 1e-6;

export interface Pair {
  click: number;
  echo: Match;
  lagMs: number;
  /** The echo came after the next click. */
  overtaken: boolean;
}

interface Path extends Pair {
  score: number;
  previous?: Path;
}

/**
 * Gives each click its own echo, or none. The gaps are uneven, so only the true pairing has a steady lag,
 * even where that lag is longer than the gaps. What cannot be told from chance is left out.
 */
export function pairClicks(clickFrames: number[], matches: Match[], unevennessMs: number): (Pair | undefined)[] {
  const usualGain = ascending(matches.map(({ gain }) => gain))[Math.floor(0.75 * matches.length)] ?? 0;
  const echoes = matches.filter(({ gain }) => gain >= MIN_RELATIVE_GAIN * usualGain);
  const pairs = steadiestPairing(clickFrames, echoes);
  const agrees = (i: number, toleranceMs: number): boolean =>
    [pairs[i - 1], pairs[i + 1]].some((other) => other && Math.abs(other.lagMs - pairs[i]!.lagMs) <= toleranceMs);

  // Among many other click-like sounds some fall in line by chance, so agreement must then be exact.
  const isCrowded = echoes.length >= 1.5 * pairs.length;
  const agreeing = pairs.map((_, i) => agrees(i, isCrowded ? SAME_LAG_MS : unevennessMs));
  const byClick = new Array<Pair | undefined>(clickFrames.length).fill(undefined);
  if (agreeing.filter(Boolean).length < pairs.length / (isCrowded ? 1.5 : 3)) return byClick;

  pairs.forEach((pair, i) => {
    const isSure = pair.echo.confidence >= SURE_CONFIDENCE && !isCrowded;
    // A codec can mangle a click so that its best match is some milliseconds off.
    if ((isSure && !pair.overtaken) || agrees(i, SAME_LAG_MS)) byClick[pair.click] = pair;
  });
  return byClick;
}

/** The best-scoring pairing that keeps the order of both lists, by dynamic programming. */
function steadiestPairing(clickFrames: number[], echoes: Match[]): Pair[] {
  const recent: Path[][] = [];
  const better = (a: Path | undefined, b: Path): Path => (a && a.score >= b.score ? a : b);
  // Of older paths we keep the best that ends at each echo still to come, and one for all the echoes gone by.
  const older = new Map<Match, Path>();
  let bestPast: Path | undefined;

  clickFrames.forEach((frame, click) => {
    for (const [echo, path] of older) {
      if (echo.frame <= frame && older.delete(echo)) bestPast = better(bestPast, path);
    }
    const predecessors = [...recent.flat(), ...older.values(), ...(bestPast ? [bestPast] : [])];
    const paths: Path[] = [];
    let index = lastIndexAtMost(echoes, frame, (echo) => echo.frame) + 1;
    for (let echo = echoes[index]; echo && echo.frame - frame <= msToFrames(MAX_LAG_MS); echo = echoes[++index]) {
      const lagMs = framesToMs(echo.frame - frame);
      const overtaken = echo.frame > (clickFrames[click + 1] ?? Infinity);
      const worth = 1 - (overtaken ? OVERTAKEN_COST : 0) - COST_PER_LAG_MS * lagMs;
      const path: Path = { click, echo, lagMs, overtaken, score: worth };
      for (const previous of predecessors) {
        if (previous.echo.frame >= echo.frame) continue;
        const score =
          previous.score + worth - LAG_CHANGE_COST * Math.min(1, Math.abs(lagMs - previous.lagMs) / FULL_CHANGE_MS);
        if (score > path.score) [path.score, path.previous] = [score, previous];
      }
      paths.push(path);
    }
    if (recent.push(paths) <= LOOKBACK_CLICKS) return;
    for (const path of recent.shift()!) older.set(path.echo, better(older.get(path.echo), path));
  });

  const pairs: Pair[] = [];
  for (let path = [...recent.flat(), ...older.values()].reduce(better, bestPast); path; path = path.previous) {
    const { click, echo, lagMs, overtaken } = path;
    pairs.push({ click, echo, lagMs, overtaken });
  }
  return pairs.reverse();
}
