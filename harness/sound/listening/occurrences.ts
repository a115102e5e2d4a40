// Each time that a known sound came out, and what was missing of it. It chooses among the searches by the kind of sound.
import { median } from 'simple-statistics';
import { lastOf, type NonEmpty } from '../../common/lists.js';
import { type Frames, framesToMs, msToFrames } from '../../common/time.js';
import { loudPowerOf } from '../dsp/level.js';
import { confinedTo, lengthOf, readerOfSamples, type ReadSamples, type Span, spanOf } from '../dsp/samples.js';
import { findCopies, isChance } from './copies.js';
import { Copy } from './copy.js';
import { Correlator } from './correlator.js';
import { findDropouts } from './gaps.js';
import { isFilteredAway } from './losses.js';
import { findPieces, firstSoundIn } from './pieces.js';
import { startsOf } from './short-sound.js';
import { stretchedCopies } from './stretched.js';
import { HOP_FRAMES, MATCH_CONFIDENCE, WINDOW_FRAMES } from './thresholds.js';
import { type Line, soundingWindows, windowsOfFile } from './windows.js';

/** A sound up to this long is first looked for as a whole. It has too few windows to be followed. */
const SHORT_FRAMES = msToFrames(3000);
const NOTE_CONFIDENCE = 0.9;
/** Another sentence in the same voice may share a few words, and so up to this much of the windows. */
const SCRAP_SHARE = 0.6;
const MOST_SCRAP_WINDOWS = 20;
/** Up to this long, each window of a sentence can be looked for at every lag. */
const SENTENCE_FRAMES = msToFrames(8000);
/** Silence around the known sound, so that its edges have windows too. */
const MARGIN_FRAMES = 1.5 * HOP_FRAMES;

export interface KnownSound {
  samples: Float32Array;
  /** It went into a microphone, so it may come by way of a call, with a lag that moves. */
  isSpoken: boolean;
}

export interface Occurrence extends Span {
  /** Where the known sound's first sample came out, or would have. */
  originFrame: Frames;
  /** It is too little of the sound to count as it, and too like it to be chance. */
  isScrap: boolean;
  /** The stretches of the known sound that did not come out, in its own frames. */
  missing(): Span[];
}

/** A file's pieces, joined into one copy for each time that it was played. */
function playsOf(line: Line, frames: Frames[], span: Span, most: number): Copy[] {
  const { pieces, doubles } =
    lengthOf([span]) > HOP_FRAMES ? findPieces(line, frames, span) : { pieces: [], doubles: [] };
  const plays: NonEmpty<Copy>[] = [];
  for (const piece of pieces) {
    const last = plays.at(-1);
    if (last && piece.span.startFrame >= lastOf(last).span.endFrame - 2 * WINDOW_FRAMES) last.push(piece);
    else plays.push([piece]);
  }
  const found = [...plays, ...doubles.map((each) => [each])].map((parts) => {
    const arrivals = new Map(parts.flatMap((part) => part.arrivals.map((each) => [each.index, each] as const)));
    return new Copy(
      line.input,
      frames,
      [...arrivals.values()].sort((a, b) => a.index - b.index),
    );
  });
  if (found.length === 0 || found.length >= most) return found;
  // That search stops at the file's end.
  const endFrame = Math.max(...found.map(({ outSpan }) => outSpan.endFrame)) - HOP_FRAMES;
  const rest = spanOf(Math.max(span.startFrame + WINDOW_FRAMES, endFrame), span.endFrame);
  return [...found, ...playsOf(line, frames, rest, most - found.length)];
}

/** Each time that the sound came out in this span of a lane, the earliest first. It may stop looking once it has `most`. */
export function findOccurrences(known: KnownSound, lane: ReadSamples, span: Span, most = 1): Occurrence[] {
  const { samples, isSpoken } = known;
  // The searches want the known sound to lie before the output, so both get frames of their own.
  const sent = spanOf(MARGIN_FRAMES, MARGIN_FRAMES + samples.length);
  const shiftFrames = sent.endFrame + 2 * WINDOW_FRAMES - span.startFrame;
  const searched = spanOf(span.startFrame + shiftFrames, span.endFrame + shiftFrames);
  const input = readerOfSamples(samples, sent.startFrame);
  const output = confinedTo((from, count) => lane(from - shiftFrames, count), searched);
  const [line, loudPower] = [{ input, output }, loudPowerOf(samples)];
  if (firstSoundIn(output, searched) === undefined) return [];

  const isShort = samples.length <= SHORT_FRAMES;
  const frames =
    isShort || isSpoken
      ? soundingWindows(
          input,
          0,
          sent.endFrame + MARGIN_FRAMES,
          loudPower,
          Math.min(WINDOW_FRAMES / 4, samples.length / 4),
        )
      : windowsOfFile(samples).map((frame) => frame + sent.startFrame);
  const matched = (least: number): Copy[] =>
    startsOf(samples, output, searched, least).map((frame) => {
      const correlator = new Correlator(line);
      const arrivals = frames.map((at, index) => ({
        ...correlator.at(at, frame - sent.startFrame),
        index,
        isSure: true,
      }));
      return new Copy(input, frames, arrivals);
    });

  const occurrenceOf = (copy: Copy, isScrap: boolean): Occurrence => {
    const [first, last] = [copy.arrivals[0]!, copy.arrivals.at(-1)!];
    const from = first.index === 0 ? sent.startFrame : Math.max(sent.startFrame, copy.span.startFrame);
    const to = last.index === frames.length - 1 ? sent.endFrame : Math.min(sent.endFrame, copy.span.endFrame);
    // A window that is only partly there may match beside its place.
    const lagFrames = msToFrames(median(copy.arrivals.slice(0, 5).map(({ lagMs }) => lagMs)));
    const out = spanOf(from + lagFrames, Math.min(searched.endFrame, to + msToFrames(last.lagMs)));
    const passage = { ...line, ...sent, copy };
    return {
      startFrame: (firstSoundIn(output, out) ?? out.startFrame) - shiftFrames,
      endFrame: out.endFrame - shiftFrames,
      originFrame: sent.startFrame + lagFrames - shiftFrames,
      isScrap,
      missing: () =>
        findDropouts(passage, loudPower)
          .filter((hole) => !isFilteredAway(passage, hole))
          .map(({ startFrame, endFrame }) => spanOf(startFrame - sent.startFrame, endFrame - sent.startFrame)),
    };
  };
  const matches = (least: number): Occurrence[] => matched(least).map((copy) => occurrenceOf(copy, false));
  const inOrder = (found: Occurrence[]): Occurrence[] => found.sort((a, b) => a.startFrame - b.startFrame);
  if (!isSpoken) {
    const whole = isShort ? matches(MATCH_CONFIDENCE / 2) : [];
    const plays = whole.length === 0 && samples.length > 2 * WINDOW_FRAMES ? playsOf(line, frames, searched, most) : [];
    return inOrder([...whole, ...plays.map((copy) => occurrenceOf(copy, false))]);
  }
  const search = { maxPaths: most, maxLagMs: framesToMs(searched.endFrame) };
  const copies =
    samples.length <= SENTENCE_FRAMES
      ? stretchedCopies(line, frames, searched.endFrame)
      : findCopies(line, frames, searched.endFrame + WINDOW_FRAMES, search).filter(
          (copy) => !isChance(copy, () => false),
        );
  const found = copies.flatMap((copy) => {
    const isScrap =
      copy.arrivals.filter(({ isSure }) => isSure).length <= Math.min(SCRAP_SHARE * frames.length, MOST_SCRAP_WINDOWS);
    const isLike = copy.arrivals.filter(({ confidence }) => confidence >= MATCH_CONFIDENCE).length >= 2;
    return isScrap && !isLike ? [] : occurrenceOf(copy, isScrap);
  });
  // One plain note makes no peak in a window. A vowel is much like another of the same voice, so this match must be close.
  const notes = isShort && found.every(({ isScrap }) => isScrap) ? matches(NOTE_CONFIDENCE) : [];
  return inOrder(notes.length > 0 ? notes : found);
}
