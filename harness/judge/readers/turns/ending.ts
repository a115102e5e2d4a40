// Where an answer came to an end, and how that sounded. Whether it was stopped is judged in stops.ts.
import { lastOf, type NonEmpty, nonEmpty } from '../../../common/lists.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import { likeness } from '../../../sound/dsp/correlation.js';
import { BLOCK_FRAMES, envelopeOf, loudPowerOf, peakOf } from '../../../sound/dsp/level.js';
import type { ReadSamples, Span } from '../../../sound/dsp/samples.js';
import { haveSameContour } from '../../../sound/listening/contour.js';
import { holesIn } from '../../../sound/listening/holes.js';
import type { Segment } from '../../../sound/listening/listener.js';
import { phrases, REFLEX_FRAMES } from './answer.js';

const LEVEL_FRAMES = 2 * BLOCK_FRAMES;
/** A voice that is cut is still within 20 dB of its loud parts, 40 ms before it is gone. One that ends dies away more slowly. */
const DEAD = { share: 10 ** -2, blocks: 4, gapFrames: msToFrames(400) };
/** A speaker breathes for up to this long in the middle of an answer. */
const LONGEST_BREATH_MS = 700;
/** Two answers are the same sound if their levels follow each other this closely. */
const SAME_LEVELS = 0.95;
/** An answer that is this close to its uninterrupted length was not cut. */
export const SAME_LENGTH_MS = 150;

/** An answer, or its first part. */
export interface HeardAnswer extends Span {
  lengthMs: number;
  /** Its amplitude, every 20 ms. */
  levels: Float32Array;
  /** The same with its holes closed up, since a starved player puts off all that follows. */
  closedLevels: Float32Array;
  /** It ends at full voice. */
  isDead: boolean;
}

const levelsOf = (samples: Float32Array): Float32Array =>
  Float32Array.from(envelopeOf(samples, LEVEL_FRAMES), Math.sqrt);

/** `samples` begin at `fromFrame`. */
function closedUp(samples: Float32Array, fromFrame: number, holes: Span[]): Float32Array {
  const closed = samples.slice();
  let { length } = closed;
  for (const { startFrame, endFrame } of holes.toReversed()) {
    closed.copyWithin(startFrame - fromFrame, endFrame - fromFrame);
    length -= endFrame - startFrame;
  }
  return closed.subarray(0, length);
}

export function heardOf(read: ReadSamples, { startFrame, endFrame }: Span): HeardAnswer {
  const samples = read(startFrame, Math.max(0, endFrame - startFrame));
  const last = envelopeOf(samples.subarray(-DEAD.blocks * BLOCK_FRAMES), BLOCK_FRAMES);
  const levels = levelsOf(samples);
  const holes = holesIn(read, { startFrame, endFrame: startFrame + samples.length }, 0);
  return {
    startFrame,
    endFrame,
    lengthMs: framesToMs(endFrame - startFrame),
    levels,
    closedLevels: holes.length > 0 ? levelsOf(closedUp(samples, startFrame, holes)) : levels,
    isDead: Math.max(...last) >= DEAD.share * loudPowerOf(samples),
  };
}

/** Whether two answers are the same for as long as the shorter lasts. One that is stopped may fade out. */
export function beginAlike(a: HeardAnswer, b: HeardAnswer): boolean {
  return (['levels', 'closedLevels'] as const).some((key) => {
    const count = Math.min(a[key].length, b[key].length);
    return (
      likeness(a[key].subarray(0, count), b[key].subarray(0, count)) >= SAME_LEVELS || haveSameContour(a[key], b[key])
    );
  });
}

export function areSame(a: HeardAnswer, b: HeardAnswer): boolean {
  return Math.abs(a.lengthMs - b.lengthMs) <= SAME_LENGTH_MS && beginAlike(a, b);
}

/** Whether the usual answer goes on just after `part` where this one, `onward`, is silent. Reverberation is in both, and so does not count. */
function isCutFrom(usual: HeardAnswer, part: HeardAnswer, onward: HeardAnswer): boolean {
  const nextOf = ({ levels }: HeardAnswer): number =>
    peakOf(levels.subarray(part.levels.length + 3, part.levels.length + 12));
  return beginAlike(part, usual) && nextOf(usual) > Math.max(0.1 * peakOf(usual.levels), 2 * nextOf(onward));
}

export interface Ending extends HeardAnswer {
  /** The silence after it. */
  gapMs: number;
  /** Its last segment. */
  last: Span;
}

export interface Circumstances {
  /** What was spoken over the answer. */
  prompt?: Span;
  /** How long this agent takes to answer. */
  responseMs?: number;
  pauseMs: number;
  /** The answer as it is when nothing disturbs it, if it is always the same. */
  usual?: HeardAnswer;
}

/** The first silence in an answer that is no mere pause. `voice` runs from the answer's start to the next prompt but one. */
export function endingOf(
  heardTo: (spoken: NonEmpty<Segment>) => HeardAnswer,
  voice: NonEmpty<Segment>,
  { prompt, responseMs = 500, pauseMs, usual }: Circumstances,
): Ending {
  const parts = phrases(voice);
  for (let i = 0; ; i++) {
    const [spoken, nextFrame] = [nonEmpty(parts.slice(0, i + 1).flat()), parts[i + 1]?.[0]?.startFrame ?? Infinity];
    if (prompt && nextFrame <= prompt.startFrame + REFLEX_FRAMES) continue;
    const heard = heardTo(spoken);
    const gapMs = framesToMs(nextFrame - heard.endFrame);
    // A new answer to the prompt takes as long to come as any other.
    const lateMs = prompt ? framesToMs(nextFrame - prompt.endFrame) - responseMs : NaN;
    const mayBeNew = lateMs > -0.3 * responseMs && (gapMs >= LONGEST_BREATH_MS || lateMs < 150 + 0.25 * responseMs);
    const isCut = usual && isCutFrom(usual, heard, heardTo(nonEmpty(parts.slice(0, i + 2).flat())));
    const isUsualPause =
      usual &&
      beginAlike(heard, usual) &&
      heard.lengthMs < usual.lengthMs - SAME_LENGTH_MS &&
      gapMs < LONGEST_BREATH_MS;
    const isEnd =
      gapMs >= pauseMs ||
      isCut ||
      (!isUsualPause && (mayBeNew || (heard.isDead && msToFrames(gapMs) >= DEAD.gapFrames)));
    if (isEnd) return { ...heard, gapMs, last: lastOf(spoken) };
  }
}
