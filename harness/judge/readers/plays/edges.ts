import { clamped } from '../../../common/numbers.js';
import { type Frames, framesToMs } from '../../../common/time.js';
import { BLOCK_FRAMES } from '../../../sound/dsp/level.js';
import { type ReadSamples, spanOf } from '../../../sound/dsp/samples.js';
import { isPlain } from '../../../sound/listening/compare.js';
import { Copy, without } from '../../../sound/listening/copy.js';
import { type Edge, endOfFirstGap, endOfGap, type Passage, startOfGap } from '../../../sound/listening/gaps.js';
import { fragmentBefore } from '../../../sound/listening/pieces.js';
import { HOP_FRAMES, NEAR_LAG_MS, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import { startUnderNoise } from '../../../sound/listening/under-noise.js';
import type { FollowedFile } from './follow-file.js';

/** A piece with its edges in the file. Between `lastGoneFrame` and its start, the file is too quiet to show either. */
export interface Played extends Passage, Edge {
  /** The output with any second copy left in. */
  speaker: ReadSamples;
}

export function playedOf({ pieces, doubles, input }: FollowedFile, speaker: ReadSamples, onsetFrame: Frames): Played[] {
  const output = without(doubles, speaker);
  const played = pieces.map((copy, i): Played => {
    const { startFrame, endFrame } = copy.span;
    const nextFrame = (pieces[i + 1]?.outSpan.startFrame ?? Infinity) - copy.lagFramesAt(startFrame);
    // A shape is compared over the next 30 ms, so the search for the start stops well before the next piece.
    const ownFrames = Math.min(endFrame, nextFrame) - HOP_FRAMES - startFrame;
    const head = spanOf(
      Math.max(onsetFrame, startFrame - 3 * WINDOW_FRAMES),
      startFrame + clamped(ownFrames, HOP_FRAMES, WINDOW_FRAMES + HOP_FRAMES),
    );
    // A window at an end is only partly there, and may have matched a little beside its place.
    const whole = copy.keeping(({ confidence }) => confidence >= copy.confidence / 2);
    const path = whole.pathAt(startFrame, output);
    // A clip too short to count as a gap is found by its level instead.
    const slipMs = Math.max(...whole.near(startFrame, 3).map(({ lagMs }) => Math.abs(lagMs - path.lagMs)));
    const seen = endOfGap(path, head, isPlain(path) ? Math.round(slipMs) : NEAR_LAG_MS) ?? endOfFirstGap(path, head);
    const earliestFrame = (pieces[i - 1]?.outSpan.endFrame ?? -Infinity) - WINDOW_FRAMES - copy.lagFramesAt(startFrame);
    const hidden = spanOf(Math.max(head.startFrame, earliestFrame), seen.lastGoneFrame);
    const frame = isPlain(path) ? undefined : startUnderNoise(path, hidden);
    const edge = frame === undefined ? seen : { lastGoneFrame: frame, firstOutFrame: frame };
    // The first samples of a fade round to zero, and are not missing.
    const firstOutFrame = edge.lastGoneFrame > onsetFrame + BLOCK_FRAMES / 2 ? edge.firstOutFrame : onsetFrame;
    const tail = spanOf(Math.max(firstOutFrame, endFrame - WINDOW_FRAMES - HOP_FRAMES), endFrame + WINDOW_FRAMES);
    return {
      ...edge,
      firstOutFrame,
      copy: whole,
      input,
      output,
      speaker,
      ...spanOf(firstOutFrame, Math.max(endFrame - WINDOW_FRAMES, startOfGap(whole.pathAt(endFrame, output), tail))),
    };
  });
  // Where the next piece follows at once, its start shows this one's end best.
  const joined = played.map((piece, i) => {
    const next = played[i + 1];
    if (!next) return piece;
    const endFrame = next.startFrame + next.copy.lagFramesAt(next.startFrame) - piece.copy.lagFramesAt(piece.endFrame);
    return endFrame < piece.endFrame + 3 * BLOCK_FRAMES && endFrame > piece.startFrame ? { ...piece, endFrame } : piece;
  });
  return joined.flatMap((piece, i) => (i === 0 ? withFragment(piece, onsetFrame) : piece));
}

/** The first piece, after what came out before an underrun cut into it. */
function withFragment(piece: Played, onsetFrame: Frames): Played[] {
  const { copy, output, startFrame } = piece;
  const fragment = startFrame > onsetFrame && fragmentBefore(copy.pathAt(startFrame, output), startFrame);
  if (!fragment || fragment.startFrame >= startFrame) return [piece];
  const frame = fragment.startFrame > onsetFrame + BLOCK_FRAMES / 2 ? fragment.startFrame : onsetFrame;
  const begun = { ...piece, startFrame: frame, firstOutFrame: frame, lastGoneFrame: frame };
  if (fragment.lagFrames === copy.lagFramesAt(startFrame)) return [begun];
  const arrival = { ...copy.arrivals[0]!, lagMs: framesToMs(fragment.lagFrames) };
  return [{ ...begun, endFrame: startFrame, copy: new Copy(copy.input, copy.frames, [arrival]) }, piece];
}

/** Where a frame of the file came out in this piece. */
export const outFrameOf = ({ copy }: Played, frame: Frames): Frames => frame + copy.lagFramesAt(frame);
