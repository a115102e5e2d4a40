// Where is this known sound? For one that goes in as it comes out, by one path or several.
import { mean } from 'simple-statistics';
import { MAX_LAG_MS } from '../../common/limits.js';
import { clamped, medianOrNull } from '../../common/numbers.js';
import { type Frames, framesToMs, type Ms, msToFrames } from '../../common/time.js';
import { BLOCK_FRAMES, energyOf, envelopeOf, SILENCE_LEVEL } from '../dsp/level.js';
import { NARROW, resampled } from '../dsp/resample.js';
import { confinedTo, type ReadSamples, spanOf } from '../dsp/samples.js';
import { Copy, ownShare, without } from './copy.js';
import { Correlator } from './correlator.js';
import { WindowFinder } from './finder.js';
import { followPath } from './one-path.js';
import { findRatio, FOLLOWED_RATIOS, MOST_DRIFT } from './speed.js';
import { COPY_CONFIDENCE, HOP_FRAMES, MATCH_CONFIDENCE, NEAR_LAG_MS } from './thresholds.js';
import { untangled } from './untangle.js';
import { type Line, narrowWindow } from './windows.js';

/** Over a window, less than this moves the lag by under two samples. */
const LEAST_DRIFT = 1e-4;

export interface Search {
  maxPaths?: number;
  maxLagMs?: Ms;
  /** Looks for a path whose clock drifts, too. */
  mayDrift?: boolean;
  /** Ends the search early. Looking for a path that is not there is the slowest part. */
  isEnough?: (copies: Copy[]) => boolean;
}

/** The lag's change for each frame, by the median of long spans, which a step or two does not move. */
function slopeOf(copy: Copy): number {
  const { arrivals } = copy;
  const span = clamped(arrivals.length >> 1, 1, 8);
  const slopes = arrivals
    .slice(span)
    .map(
      (later, i) => (later.lagMs - arrivals[i]!.lagMs) / framesToMs(copy.frameOf(later) - copy.frameOf(arrivals[i]!)),
    );
  return medianOrNull(slopes) ?? 0;
}

/** A lag that stays the same to the sample for a second does not drift. */
function holdsStill({ arrivals }: Copy): boolean {
  return arrivals
    .slice(4)
    .some((last, i) => arrivals.slice(i, i + 5).every(({ lagMs, isSure }) => isSure && lagMs === last.lagMs));
}

function follow(line: Line, frames: Frames[], maxLagFrames: (frame: Frames) => Frames, known: Copy[] = []): Copy {
  const finder = new WindowFinder(new Correlator(line), frames, (frame) =>
    known.map((copy) => copy.lagFramesAt(frame)),
  );
  return new Copy(line.input, frames, followPath(finder, maxLagFrames));
}

/** A clock that runs at another rate smears each window, so its rate is found first and taken out. */
function followDrifting(
  { input, output }: Line,
  rough: Copy,
  maxLagFrames: (frame: Frames) => Frames,
): Copy | undefined {
  const [{ frames }, [originFrame = 0]] = [rough, rough.frames];
  // A path that gives most of the windows shows its drift in its own lags.
  const isWhole = rough.arrivals.length >= 0.8 * frames.length;
  const found = isWhole ? 1 : (findRatio({ input, output }, frames, maxLagFrames(originFrame), FOLLOWED_RATIOS) ?? 1);
  const guess = found === 1 ? 1 + slopeOf(rough) : found;
  if (Math.abs(guess - 1) < LEAST_DRIFT || Math.abs(guess - 1) > 2 * MOST_DRIFT) return undefined;
  const followAt = (speed: number, windows: Frames[]): Copy =>
    follow({ input, output: resampled(output, originFrame, speed) }, windows, maxLagFrames);
  const ratio = guess * (1 + slopeOf(followAt(guess, frames.slice(0, 40))));
  const copy = followAt(ratio, frames);
  const arrivals = copy.arrivals.map((arrival) => {
    const sinceMs = framesToMs(copy.frameOf(arrival) + HOP_FRAMES - originFrame);
    return { ...arrival, lagMs: (sinceMs + arrival.lagMs) * ratio - sinceMs };
  });
  return new Copy(input, frames, arrivals, { copy, retimed: (source) => resampled(source, originFrame, ratio) });
}

/** What is left of a copy that could not be taken away is no other copy. */
function isApart(copy: Copy, known: Copy): boolean {
  const apartMs = copy.arrivals.map((each) => Math.abs(each.lagMs - framesToMs(known.lagFramesAt(copy.frameOf(each)))));
  return (medianOrNull(apartMs) ?? 0) > NEAR_LAG_MS / 2;
}

/** Whether the output has more in it than this copy: sound out of step with it, or sound in its pauses. */
function hasMore(copy: Copy, output: ReadSamples): boolean {
  const shares = copy.sample().flatMap((arrival) => {
    const frame = copy.frameOf(arrival);
    const [sent, heard] = [narrowWindow(copy.input, frame), narrowWindow(output, frame + msToFrames(arrival.lagMs))];
    const [expected, found] = [sent, heard].map((each) => envelopeOf(each, (2 * BLOCK_FRAMES) / NARROW.step)) as [
      number[],
      number[],
    ];
    const [gain, isOwn] = [energyOf(heard) / energyOf(sent), ownShare(sent, heard) > 0.7];
    return found.map((power, i) =>
      Number(!isOwn || power > 10 * gain * Math.max(...expected.slice(Math.max(0, i - 1), i + 2)) + SILENCE_LEVEL ** 2),
    );
  });
  return mean(shares) > 0.02;
}

/** Eight seconds from all along a long sound. A further path carries a fifth of the whole, so it is in one of them. */
function spotChecks(frames: Frames[]): Frames[] {
  const [count, windows] = [8, 5];
  const period = frames.length / count;
  return period < 2 * windows ? frames : frames.filter((_, i) => (i + period / 2) % period < windows);
}

/** Each way in which the windows at `frames` came out before `endFrame`, the earliest first. */
export function findCopies(line: Line, frames: Frames[], endFrame: Frames, search: Search = {}): Copy[] {
  const { maxPaths = 1, maxLagMs = MAX_LAG_MS, mayDrift, isEnough } = search;
  const [{ input }, output] = [line, confinedTo(line.output, spanOf(-Infinity, endFrame))];
  const maxLagFrames = (frame: Frames): Frames => Math.min(msToFrames(maxLagMs), endFrame - frame - HOP_FRAMES);
  const copies: Copy[] = [];
  // A copy that drifts cannot be taken out, so none can be looked for behind it.
  while (copies.length < maxPaths && !copies.at(-1)?.steady && !isEnough?.(copies)) {
    const [rest, [first]] = [{ input, output: without(copies, output) }, copies];
    const spots = first ? spotChecks(frames) : frames;
    const isThere = spots === frames || follow(rest, spots, maxLagFrames, copies).arrivals.length >= 3;
    let copy = isThere ? follow(rest, frames, maxLagFrames, copies) : new Copy(input, frames, []);
    // One path may drift, by itself or behind a sidetone.
    if (mayDrift && copies.length < 2 && !holdsStill(copy) && (!first || hasMore(first, output))) {
      const drifting = followDrifting(rest, copy, maxLagFrames);
      // It is a drift only if it then matches clearly better. A jitter buffer's moves do not.
      if (drifting && (!first || isApart(drifting, first)) && drifting.worth > 1.03 * copy.worth) copy = drifting;
    }
    // One sharp sound of another kind lies in three windows, and may match faintly in each.
    const least = copy.arrivals.some(({ isSure }) => isSure) ? 2 : 4;
    if (copy.arrivals.length < Math.max(least, first ? frames.length / 5 : 0)) break;
    copies.push(copy);
  }
  if (copies.some(({ steady }) => steady)) return copies.sort((a, b) => a.arrivals[0]!.lagMs - b.arrivals[0]!.lagMs);
  return untangled(copies.map(({ arrivals }) => arrivals)).map((arrivals) => new Copy(input, frames, arrivals));
}

/**
 * Whether a copy is only chance matches. Speech at the wrong speed gives many, so a poor copy is checked for that.
 * `dueFrames` is how much of the output should be this sound, where that is known.
 */
export function isChance(copy: Copy, hasWrongSpeed: () => boolean, dueFrames = 0): boolean {
  const { frames, arrivals, steady } = copy;
  // A level voice still matches when it is a few percent off, at a lag that runs away. A skip leaves exact matches.
  if (copy.confidence < COPY_CONFIDENCE && Math.abs(slopeOf(copy)) > 2 * MOST_DRIFT && hasWrongSpeed()) return true;
  // A signal that goes round at other speeds has parts that match well, at some wrong speed.
  if (arrivals.length * HOP_FRAMES < (steady ? 0.9 : 0.5) * dueFrames && hasWrongSpeed()) return true;
  if (arrivals.some(({ confidence }) => confidence >= MATCH_CONFIDENCE)) return false;
  const isFaint = arrivals.every(({ confidence }) => confidence < 0.5);
  return (isFaint && arrivals.length < frames.length / 5) || (arrivals.length < frames.length / 2 && hasWrongSpeed());
}
