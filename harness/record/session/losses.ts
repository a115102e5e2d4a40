import type { Piece } from '../../common/lanes.js';
import { framesToMs, monotonicMs, msToFrames } from '../../common/time.js';
import { overlaps, type Span, spanOf } from '../../sound/dsp/samples.js';

/** PulseAudio keeps a little over this for a recorder that is behind, and drops what comes after it. */
export const KEPT_MS = 3000;
const LOSING_BACKLOG_MS = 2500;
/** On the page rig, sound that is reported late is lost. */
const LOSING_STALL_MS = 100;
/** The sound server's clock drifts from ours by less than this share. Over minutes that would look like a stall. */
export const MOST_DRIFT = 0.001;

/** Where a recording may lack sound: after one long hold-up, or after many short ones that it never caught up with. */
export class Losses {
  readonly #spans: Span[] = [];
  #frame = 0;
  #backlogMs = 0;

  constructor(private lastMs = monotonicMs()) {}

  /** Call with each piece of the recording as it arrives. */
  note({ frames, told }: Piece, nowMs = monotonicMs()): void {
    const frame = this.#frame;
    const waitedMs = Math.min(KEPT_MS, this.#backlogMs + nowMs - this.lastMs);
    if (told && told.stallMs > LOSING_STALL_MS) this.#spans.push(spanOf(frame - msToFrames(told.stallMs), frame + 1));
    // The hole comes after the audio that the server kept, which is what is being read now.
    if (!told && waitedMs > LOSING_BACKLOG_MS) this.#spans.push(spanOf(frame, frame + msToFrames(waitedMs)));
    this.#backlogMs = Math.max(0, waitedMs - (1 + MOST_DRIFT) * framesToMs(frames));
    [this.#frame, this.lastMs] = [frame + frames, nowMs];
  }

  mayBeIn(span: Span): boolean {
    return overlaps(this.#spans, span);
  }
}
