// Where is this known sound? For a file, which a player may start anywhere, stall in, skip, begin again or play twice.
import { sum } from 'simple-statistics';
import { clamped } from '../../common/numbers.js';
import { type Frames, framesToMs, msToFrames } from '../../common/time.js';
import { likeness } from '../dsp/correlation.js';
import { BLOCK_FRAMES, envelopeOf, isActive, SILENCE_LEVEL } from '../dsp/level.js';
import { firstOver } from '../dsp/onset.js';
import { NARROW } from '../dsp/resample.js';
import { confinedTo, lengthOf, overlaps, type ReadSamples, type Span, spanOf, widened } from '../dsp/samples.js';
import { flattened, loudStepPowerOf } from './compare.js';
import { Copy, type Path, without } from './copy.js';
import { Correlator } from './correlator.js';
import { WindowFinder } from './finder.js';
import {
  COPY_CONFIDENCE,
  HOP_FRAMES,
  LEAST_GAP_MS,
  MATCH_CONFIDENCE,
  NEAR_LAG_MS,
  PLAIN_CONFIDENCE,
  WINDOW_FRAMES,
} from './thresholds.js';
import { type Line, type WindowArrival, windowAt } from './windows.js';

/** Music repeats its notes, so only a match of this many windows, 1.2 s, is sure by itself. */
const LONG_WINDOWS = 5;
/** A shorter piece counts if it is nearly as good a match as the long ones. */
const AS_GOOD = 0.9;
/** An output up to this long is searched whole for each window, and a longer one this far around where it is due. */
const WHOLE_SEARCH_FRAMES = msToFrames(90_000);
const NEAR_SEARCH_FRAMES = msToFrames(5000);

export interface Playing {
  /** Each stretch that came out at one lag, in the order in which they did, up to the file's end. */
  pieces: Copy[];
  /** Copies that sounded at the same time as those. */
  doubles: Copy[];
}

/** From one window's arrival, as far as its lag holds each way. */
function grown(finder: WindowFinder, seed: WindowArrival): Copy {
  const along = (direction: 1 | -1): WindowArrival[] => {
    const found = [seed];
    for (let index = seed.index + direction; finder.frames[index] !== undefined; index += direction) {
      const last = found.at(-1)!;
      if (Math.abs(index - last.index) > 2) break;
      const arrival = finder.near(index, last, LEAST_GAP_MS);
      if (arrival?.isSure) found.push(arrival);
    }
    return found;
  };
  const arrivals = [...along(-1).reverse(), ...along(1).slice(1)];
  // A window that is only partly there can match a little beside its place.
  const best = arrivals.reduce((a, b) => (b.confidence > a.confidence ? b : a));
  if (best.confidence >= COPY_CONFIDENCE && seed.confidence < COPY_CONFIDENCE && best.lagMs !== seed.lagMs)
    return grown(finder, best);
  return new Copy(finder.correlator.line.input, finder.frames, arrivals);
}

/** The lag from `leastFrames` to `mostFrames` at which a short part of one lane is a plain copy in the other. */
function exactLag(fit: (lagFrames: Frames) => number, leastFrames: Frames, mostFrames: Frames): Frames | undefined {
  const fits = Array.from({ length: mostFrames - leastFrames + 1 }, (_, i) => Math.abs(fit(mostFrames - i)));
  const best = Math.max(...fits);
  return best >= COPY_CONFIDENCE ? mostFrames - fits.indexOf(best) : undefined;
}

/** A search tapers away the attack of a file's first note, and the rest of a note fits at each of its periods. */
function lagOfAttack({ input, output }: Line, frame: Frames, roughFrames: Frames): Frames {
  const reach = msToFrames(LEAST_GAP_MS);
  const [sent, heard] = [input(frame - reach, 4 * reach), output(frame + roughFrames - 2 * reach, 6 * reach)];
  const fit = (lag: Frames): number =>
    likeness(sent, heard.subarray(lag - roughFrames + reach).subarray(0, sent.length));
  return exactLag(fit, roughFrames - reach, roughFrames + reach) ?? roughFrames;
}

export function firstSoundIn(output: ReadSamples, { startFrame, endFrame }: Span): Frames | undefined {
  for (let frame = startFrame; frame < endFrame; frame += WINDOW_FRAMES) {
    const at = firstOver(output(frame, Math.min(WINDOW_FRAMES, endFrame - frame)), 4 * SILENCE_LEVEL);
    if (at >= 0) return frame + at;
  }
  return undefined;
}

/**
 * What came out just before a piece's first frame, and is the same sound. An underrun soon after a start leaves too
 * little before it for a window to find.
 */
export function fragmentBefore(
  { input, output, lagMs }: Path,
  frame: Frames,
): { startFrame: Frames; lagFrames: Frames } | undefined {
  const [ownFrames, reach] = [msToFrames(lagMs), msToFrames(NEAR_LAG_MS)];
  const outFrame = firstSoundIn(
    output,
    spanOf(frame + ownFrames - 2 * WINDOW_FRAMES, frame + ownFrames - BLOCK_FRAMES / 2),
  );
  if (outFrame === undefined) return undefined;
  const [heard, sent] = [
    output(outFrame, BLOCK_FRAMES / 2),
    input(outFrame - ownFrames - reach, 2 * reach + BLOCK_FRAMES),
  ];
  const fit = (lag: Frames): number =>
    likeness(heard, sent.subarray(ownFrames + reach - lag).subarray(0, heard.length));
  const lagFrames = exactLag(fit, ownFrames, ownFrames) ?? exactLag(fit, ownFrames - reach, ownFrames + reach);
  return lagFrames === undefined ? undefined : { startFrame: outFrame - lagFrames, lagFrames };
}

/** Each is grown from one of the first `seedCount` windows. */
function candidatesOf(line: Line, frames: Frames[], span: Span, seedCount = frames.length): Copy[] {
  const [correlator, { startFrame, endFrame }] = [new Correlator(line), span];
  const finder = new WindowFinder(correlator, frames);
  const found: Copy[] = [];
  const stride = Math.ceil((endFrame - startFrame) / NEAR_SEARCH_FRAMES);
  for (const [index, frame] of frames.slice(0, seedCount).entries()) {
    const own = found.flatMap((copy) => copy.near(frame + HOP_FRAMES).filter((arrival) => arrival.index === index));
    if (index % 2 === 1 || own.some(({ confidence }) => confidence >= AS_GOOD)) continue;
    // In a long output only some windows are looked for everywhere, so that the time grows no faster than the length.
    const guide = (own[0] ?? found.findLast(({ arrivals }) => arrivals.length >= LONG_WINDOWS)?.near(frame)[0])?.lagMs;
    const isAnywhere = endFrame - startFrame <= WHOLE_SEARCH_FRAMES || (own.length === 0 && index % (2 * stride) === 0);
    const dueFrames = guide === undefined ? startFrame - frames[0]! : msToFrames(guide);
    const [leastFrames, mostFrames] = isAnywhere
      ? [-Infinity, Infinity]
      : [dueFrames - NEAR_SEARCH_FRAMES, dueFrames + NEAR_SEARCH_FRAMES];
    const all = correlator.upTo(
      frame,
      Math.min(mostFrames, endFrame - frame),
      undefined,
      Math.max(leastFrames, startFrame - frame - WINDOW_FRAMES),
    );
    const lagsFrames = all.sort((a, b) => b.coherence - a.coherence).map(({ lagFrames }) => lagFrames);
    // One plain note makes no peak, so the file's start is also tried at the first sound.
    const first = index === 0 ? firstSoundIn(line.output, span) : undefined;
    const attackFrame = first === undefined ? frame : (firstSoundIn(line.input, windowAt(frame)) ?? frame);
    for (const lagFrames of [...lagsFrames.slice(0, 3), ...(first === undefined ? [] : [first - attackFrame])]) {
      if (own.some(({ lagMs }) => Math.abs(lagMs - framesToMs(lagFrames)) <= LEAST_GAP_MS)) continue;
      const arrival = correlator.refine(frame, index === 0 ? lagOfAttack(line, attackFrame, lagFrames) : lagFrames);
      const seed = { ...arrival, index, isSure: true };
      own.push(seed);
      if (seed.confidence >= MATCH_CONFIDENCE / 2) found.push(grown(finder, seed));
    }
  }
  return found.sort((a, b) => b.worth - a.worth);
}

/** It is taken out of an output only where it was found. */
const confined = (copy: Copy): Copy => new Copy(confinedTo(copy.input, copy.span), copy.frames, copy.arrivals);

/** The windows of a candidate that still match once the better ones are taken out. A similar bar of the music has none. */
function beside(known: Copy[], candidate: Copy, output: ReadSamples): Copy {
  const rest = new Correlator({ input: candidate.input, output: without(known.map(confined), output) });
  const taken = known.map(({ outSpan }) => outSpan);
  const leastGain = known[0]!.gain / 4;
  return candidate.keeping((arrival) => {
    const [frame, lagFrames] = [candidate.frameOf(arrival), msToFrames(arrival.lagMs)];
    if (!overlaps(taken, windowAt(frame + lagFrames))) return true;
    const { confidence, gain } = rest.at(frame, lagFrames);
    return confidence >= MATCH_CONFIDENCE && gain >= leastGain;
  });
}

/** Whether all that sounded from just before a piece until the next one is that piece. */
function isFalseStart(piece: Copy, next: Copy, output: ReadSamples, least: number): boolean {
  // After a false start the real one has a longer lag. A similar note could have any.
  if (piece.arrivals[0]!.index > 0 || next.arrivals[0]!.lagMs - piece.arrivals[0]!.lagMs < LEAST_GAP_MS) return false;
  const fromFrame = piece.outSpan.startFrame - HOP_FRAMES;
  const frames = Math.max(0, Math.min(next.outSpan.startFrame - fromFrame, 10 * WINDOW_FRAMES));
  const [sent, heard] = [flattened(piece.delayed, fromFrame, frames), flattened(output, fromFrame, frames)];
  const [size, loudPower] = [BLOCK_FRAMES / NARROW.step, loudStepPowerOf(heard)];
  envelopeOf(heard, size).forEach((power, i) => isActive(power, loudPower) || sent.fill(0, i * size, (i + 1) * size));
  return Math.abs(likeness(sent, heard)) >= least;
}

const inTimeOrder = (copies: Copy[]): Copy[] => copies.toSorted((a, b) => a.outSpan.startFrame - b.outSpan.startFrame);

/** Whether a short piece has a place among the others, both in the file and in time. */
function fitsAmong(pieces: Copy[], short: Copy): boolean {
  const [first, last] = [short.arrivals[0]!, short.arrivals.at(-1)!];
  return pieces.every(({ arrivals, outSpan }) =>
    outSpan.startFrame < short.outSpan.startFrame
      ? arrivals.at(-1)!.index < last.index
      : arrivals[0]!.index > first.index,
  );
}

/** Joins the pieces that a hole parts, which have the same lag. */
function mended(pieces: Copy[]): Copy[] {
  return inTimeOrder(pieces).reduce((whole: Copy[], piece) => {
    const [before, last] = [whole.at(-1), whole.at(-1)?.arrivals.at(-1)];
    if (!before || !last || Math.abs(last.lagMs - piece.arrivals[0]!.lagMs) > LEAST_GAP_MS) return [...whole, piece];
    const later = piece.arrivals.filter(({ index }) => index > last.index);
    return whole.with(-1, new Copy(piece.input, piece.frames, [...before.arrivals, ...later]));
  }, []);
}

/** A piece that is full of holes matches too faintly to be followed. Its lag is known, so it is looked for just there. */
function carriedOn(piece: Copy, output: ReadSamples): Copy {
  if (piece.confidence >= PLAIN_CONFIDENCE) return piece;
  const [{ input, frames }, arrivals] = [piece, [...piece.arrivals]];
  const [correlator, lagFrames] = [new Correlator({ input, output }), piece.lagFramesAt(Infinity)];
  for (let index = arrivals.at(-1)!.index + 1; index < Math.min(frames.length, arrivals.at(-1)!.index + 4); index++) {
    const arrival = correlator.at(frames[index]!, lagFrames);
    if (arrival.confidence >= 0.75 * Math.min(piece.confidence, MATCH_CONFIDENCE))
      arrivals.push({ ...arrival, index, isSure: false });
  }
  return new Copy(input, frames, arrivals);
}

/** Bars that repeat exactly, as a click track's do, explain the same output equally well. The file's start is then the likelier. */
function bestOf(candidates: Copy[]): Copy | undefined {
  const [most] = candidates;
  const isAsGood = ({ arrivals, confidence, worth, outSpan }: Copy): boolean =>
    arrivals[0]!.index === 0 &&
    confidence >= 0.99 * most!.confidence &&
    worth >= 0.8 * most!.worth &&
    Math.abs(outSpan.startFrame - most!.outSpan.startFrame) <= WINDOW_FRAMES;
  return candidates.find(isAsGood) ?? most;
}

/** The windows at `frames` must all lie before `span`, the stretch of the output that is searched. */
export function findPieces(whole: Line, frames: Frames[], span: Span): Playing {
  const output = confinedTo(whole.output, span);
  const candidates = candidatesOf({ ...whole, output }, frames, span);
  const isLong = ({ arrivals }: Copy): boolean => arrivals.length >= clamped(frames.length - 1, 1, LONG_WINDOWS);
  const best = bestOf(candidates);
  if (!best) return { pieces: [], doubles: [] };
  const [pieces, doubles, least]: [Copy[], Copy[], number] = [[best], [], AS_GOOD * best.confidence];
  // What sounded before it may be the same part of the file: a false start, or an earlier turn of a stream that goes round.
  const before = spanOf(span.startFrame, best.outSpan.startFrame);
  // Less than a window of output holds no long piece, and a short one counts only if it comes earlier in the file.
  const seedCount = lengthOf([before]) < WINDOW_FRAMES ? best.arrivals[0]!.index + LONG_WINDOWS : frames.length;
  const earlier = candidatesOf({ ...whole, output: confinedTo(output, before) }, frames, before, seedCount);
  for (const candidate of [...earlier, ...candidates.filter((each) => each !== best)].sort(
    (a, b) => b.worth - a.worth,
  )) {
    const copy = beside([...pieces, ...doubles], candidate, output);
    const isGood = copy.arrivals.some(({ confidence }) => confidence >= least);
    const inner = (span: Span): Span => widened(span, -WINDOW_FRAMES);
    const isAtOnce = (): boolean => pieces.some(({ outSpan }) => overlaps([inner(outSpan)], inner(copy.outSpan)));
    if (isLong(copy) && isAtOnce()) doubles.push(copy);
    else if (isGood && !isAtOnce() && (isLong(copy) || fitsAmong(pieces, copy))) pieces.push(copy);
    else if (isFalseStart(candidate, inTimeOrder([...pieces, ...doubles])[0]!, output, least))
      pieces.push(copy.arrivals[0]?.index === 0 ? copy : candidate.keeping(({ index }) => index === 0));
  }
  // Of two copies at once, the one that began first is timed. Its opening, heard alone, may have been taken for a false start.
  const [double, ...apart] = mended([...inTimeOrder(doubles).slice(0, 1), ...pieces.slice(1)]);
  if (doubles.length > 0 && apart.length === 0 && double!.outSpan.startFrame < best.outSpan.startFrame)
    return { pieces: [double!], doubles: [best] };

  const played = mended(pieces).map((piece, i, { length }) => (i === length - 1 ? carriedOn(piece, output) : piece));
  // Another tune on the same instrument matches faintly for a bar, so a faint match must go on for longer.
  const leastWorth = MATCH_CONFIDENCE * Math.min(LONG_WINDOWS, (frames.length - 1) / 2);
  const isExactOpening =
    best.arrivals[0]!.index === 0 &&
    best.arrivals.filter(({ confidence }) => confidence >= COPY_CONFIDENCE).length >= 3;
  const isHeard =
    isExactOpening ||
    (isLong(best) && best.confidence >= MATCH_CONFIDENCE / 2 && best.worth >= leastWorth) ||
    sum(played.map(({ worth }) => worth)) >= 0.7 * frames.length;
  // A stream that goes round is followed to the end of the turn that it was joined in.
  const last = played.findIndex(({ span: { endFrame } }) => endFrame >= frames.at(-1)!);
  return isHeard ? { pieces: last < 0 ? played : played.slice(0, last + 1), doubles } : { pieces: [], doubles: [] };
}
