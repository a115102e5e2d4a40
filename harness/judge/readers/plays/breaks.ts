// Where a player's sound broke off, and which of those breaks a step asked for.
import { type Fault, faultSayingWhen } from '../../../common/app-faults.js';
import { round } from '../../../common/numbers.js';
import { type Frames, framesToMs, msToFrames } from '../../../common/time.js';
import { BLOCK_FRAMES } from '../../../sound/dsp/level.js';
import {
  lengthOf,
  outside,
  overlaps,
  type ReadSamples,
  type Span,
  spanOf,
  widened,
} from '../../../sound/dsp/samples.js';
import { loudStepPowerOfSound } from '../../../sound/listening/compare.js';
import { cracklesOf } from '../../../sound/listening/crackles.js';
import { findDropouts } from '../../../sound/listening/gaps.js';
import { goneShareOf } from '../../../sound/listening/losses.js';
import { HOP_FRAMES, LEAST_GAP_MS, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import { touchedParts } from '../../../sound/listening/untouched.js';
import { differencesIn } from '../../readings/comparison.js';
import { type Reading, type Stretch, stretchOf } from '../../readings/measurement.js';
import type { Hearing } from '../../readings/sound-faults.js';
import type { RecordedRun } from '../../../recording/format.js';
import type { Mark } from '../../../recording/marks.js';
import { expectedSilences, MUTE_WITHIN_MS, soundIn } from '../moments/silences.js';
import { outFrameOf } from './edges.js';
import type { Jump } from './jumps.js';
import type { PlayedItem } from './playlist.js';

/** A fade of half a second has come out by now, and the file with it. */
const FADED_WITHIN_MS = 750;

/** Its own span is in the output. */
export interface Break extends Span {
  stretch: Stretch;
  /** The part of the file that did not come out. */
  missed: Span;
}

export interface Troubles {
  breaks: Break[];
  crackles: Stretch[];
  faults: Fault[];
  /** The share of a window of the file that holes took. */
  goneShareAt(frame: Frames): number;
}

/** Each hole in a piece; and each stall, skip or restart, which is as long as the change of lag that it leaves. */
export function faultsOf({ played, file, samples, listFrame }: PlayedItem, ears?: Hearing['ears']): Troubles {
  const loudPower = loudStepPowerOfSound(samples);
  const found = played.map((piece, i) => {
    const [{ copy, endFrame }, next] = [piece, played[i + 1]];
    const placed = (span: Span): Stretch =>
      stretchOf(span, file.originFrame - listFrame, outFrameOf(piece, span.startFrame));
    const inside = { ...piece, ...widened(piece, -2 * BLOCK_FRAMES) };
    // Subtracting a second copy can cancel a similar note of this one, so a hole must also show without that.
    const seen = file.doubles.length > 0 && findDropouts({ ...inside, output: piece.speaker }, loudPower);
    const parts = seen ? [inside] : touchedParts(inside);
    const differences = parts.map((passage) => differencesIn({ passage, ears }, loudPower));
    const holes = differences.flatMap((each) => each.holes).filter((hole) => !seen || overlaps(seen, hole));
    const breaks = holes.map((hole) => ({
      ...spanOf(outFrameOf(piece, hole.startFrame), outFrameOf(piece, hole.endFrame)),
      stretch: placed(hole),
      missed: hole,
    }));
    const jumpFrames = Math.abs((next?.copy.lagFramesAt(-Infinity) ?? NaN) - copy.lagFramesAt(endFrame));
    if (next && jumpFrames >= msToFrames(LEAST_GAP_MS))
      breaks.push({
        ...spanOf(outFrameOf(piece, endFrame), outFrameOf(next, next.startFrame)),
        stretch: placed(spanOf(endFrame, endFrame + jumpFrames)),
        missed: spanOf(endFrame, Math.max(endFrame, next.startFrame)),
      });
    return {
      inside,
      holes,
      faults: differences.flatMap(({ faults }) => faults),
      breaks,
      crackles: parts.flatMap((part) => cracklesOf(part, holes, file.doubles)).map(placed),
    };
  });
  return {
    breaks: found.flatMap(({ breaks }) => breaks),
    crackles: found.flatMap(({ crackles }) => crackles),
    faults: found.flatMap(({ faults }) => faults),
    goneShareAt: (frame) => Math.max(0, ...found.map(({ inside, holes }) => goneShareOf(inside, holes, frame))),
  };
}

/** When each step that expects something may break the sound: as it acts or jumps, and for a pause until the sound is expected again. */
export function askedSpansOf(marks: Mark[], jumps: Jump[]): Span[] {
  const steps = marks.filter(({ expect }) => expect);
  const acting = steps.map(({ frame, expect }, i) => {
    const untilFrame =
      expect === 'sound' ? frame : (steps.find((step, k) => k > i && step.expect === 'sound')?.frame ?? Infinity);
    return spanOf(frame - HOP_FRAMES, untilFrame + msToFrames(MUTE_WITHIN_MS));
  });
  return [...acting, ...jumps.map(({ startFrame }) => widened(spanOf(startFrame, startFrame), HOP_FRAMES))];
}

export const isAsked = (asked: Span[], frame: Frames): boolean => overlaps(asked, spanOf(frame, frame + 1));

/** Where the files were coming out, in order. */
export function soundingSpansOf(items: PlayedItem[], breaks: Break[]): Span[] {
  const pieces = items.flatMap(({ played }) =>
    played.map((piece) => spanOf(outFrameOf(piece, piece.startFrame), outFrameOf(piece, piece.endFrame))),
  );
  return outside(pieces, breaks);
}

/** From each step that expects sound until it is back, after the break that it ended or made. */
export function recoveriesOf(
  marks: Mark[],
  sounding: Span[],
  breaks: Break[],
  jumps: Jump[],
  firstFrame: Frames,
): Reading[] {
  return marks
    .filter(({ expect }) => expect === 'sound')
    .map((step) => {
      const [{ frame }, jump] = [step, jumps.find((each) => each.step === step)];
      const acting = spanOf(frame - HOP_FRAMES, frame + msToFrames(MUTE_WITHIN_MS));
      const fromFrame = Math.max(
        frame,
        jump?.endFrame ?? frame,
        ...breaks.filter((each) => isAsked([acting], each.startFrame)).map((each) => each.endFrame),
      );
      const back = sounding.find(({ endFrame }) => endFrame > fromFrame + WINDOW_FRAMES);
      const reading = { atMs: round(framesToMs(frame - firstFrame), 1), frame, ...(jump && { jump: jump.places }) };
      return back
        ? { ...reading, recoveryMs: round(framesToMs(Math.max(fromFrame, back.startFrame) - frame), 1) }
        : { ...reading, recoveryMs: null, reason: 'the sound never came back' };
    });
}

/** The fault in the first pause that was not silent. */
export function brokenPause(run: RecordedRun, sounding: Span[], output: ReadSamples): Fault | undefined {
  for (const { frame, untilFrame, label } of expectedSilences(run)) {
    const sound = soundIn(output, spanOf(frame, untilFrame), `"${label}"`);
    if (sound) return sound;
    const faded = spanOf(frame + msToFrames(FADED_WITHIN_MS), untilFrame - HOP_FRAMES);
    if (lengthOf([faded]) > 0 && overlaps(sounding, faded))
      return faultSayingWhen(
        'NOT_SILENT',
        `Silence was expected after "${label}", but the file played on ${FADED_WITHIN_MS} ms later.`,
        faded.startFrame,
        faded.endFrame,
      );
  }
  return undefined;
}
