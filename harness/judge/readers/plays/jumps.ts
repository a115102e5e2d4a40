// Where a step had a player go on from another place: a seek, the next file, or a restart after a pause.
import { round } from '../../../common/numbers.js';
import { type Frames, framesToMs, msToFrames } from '../../../common/time.js';
import { type Span, spanOf } from '../../../sound/dsp/samples.js';
import { HOP_FRAMES, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import type { Places } from '../../readings/measurement.js';
import type { Mark } from '../../../recording/marks.js';
import { MUTE_WITHIN_MS } from '../moments/silences.js';
import { outFrameOf } from './edges.js';
import { hasEnded, type PlayedItem } from './playlist.js';

/** A jump that comes later than this after a step is the player's own fault. */
const SEEK_WITHIN_MS = 5000;

/** Its span is in the output, from the old place's last sound to the new one's first. */
export interface Jump extends Span {
  step: Mark;
  places: Places;
}

/** Each change of place. A stall is none, even in a rest, and neither is a file that follows one which has ended. */
function changesOf(items: PlayedItem[]): (Span & Omit<Places, 'step'>)[] {
  const pieces = items.flatMap((item) => item.played.map((piece) => ({ item, piece })));
  const placeMs = ({ listFrame, file }: PlayedItem, frame: Frames): number =>
    round(framesToMs(listFrame + frame - file.originFrame), 0);
  return pieces.slice(1).flatMap((next, i) => {
    const { item, piece } = pieces[i]!;
    const [leftFrame, fromFrame] = [piece.endFrame, next.piece.startFrame];
    const hasMoved =
      item === next.item
        ? fromFrame < leftFrame - HOP_FRAMES ||
          item.file.frames.some((frame) => frame >= leftFrame && frame + WINDOW_FRAMES <= fromFrame)
        : !hasEnded(item);
    if (!hasMoved) return [];
    return {
      ...spanOf(outFrameOf(piece, leftFrame), outFrameOf(next.piece, fromFrame)),
      leftAtMs: placeMs(item, leftFrame),
      wentOnFromMs: placeMs(next.item, fromFrame),
    };
  });
}

/** The jump of each step that expects sound, if it made one. The old place may play on until a slow seek is done. */
export function jumpsOf(items: PlayedItem[], marks: Mark[]): Jump[] {
  const [changes, steps] = [changesOf(items), marks.filter(({ kind }) => kind === 'during')];
  return steps.flatMap((step, i) => {
    if (step.expect !== 'sound') return [];
    const wasPaused = steps.slice(0, i).findLast(({ expect }) => expect)?.expect === 'silence';
    const withinMs = wasPaused || step.visibility ? MUTE_WITHIN_MS : SEEK_WITHIN_MS;
    const latestFrame = Math.min(step.frame + msToFrames(withinMs), (steps[i + 1]?.frame ?? Infinity) - HOP_FRAMES);
    const change = changes.find((each) => each.endFrame > step.frame - HOP_FRAMES && each.startFrame < latestFrame);
    if (!change) return [];
    const { startFrame, endFrame, ...places } = change;
    return { startFrame, endFrame, step, places: { step: step.label ?? '', ...places } };
  });
}
