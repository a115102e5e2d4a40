import { medianOrNull, round } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import { warning, type Warning } from '../../../common/warnings.js';
import { spanOf } from '../../../sound/dsp/samples.js';
import type { Path } from '../../../sound/listening/copy.js';
import { endOfGap, LOOK_BACK_FRAMES } from '../../../sound/listening/gaps.js';
import { HOP_FRAMES, TOO_QUIET_DB, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import type { ClickReading, MomentReading } from '../../readings/measurement.js';
import type { RecordedRun } from '../../../recording/format.js';

/** Sound is back once it is within this of its earlier latency. */
const BACK_WITHIN_MS = 100;

/** Something after which sound should come out again. */
export interface Cue {
  frame: number;
  /** When the trouble began. */
  sinceFrame: number;
  /** When silence is next expected. */
  untilFrame: number;
  isStep: boolean;
}

export function cuesOf({ marks }: RecordedRun): Cue[] {
  const expectations = marks.filter(({ expect }) => expect);
  return marks.flatMap((mark) => {
    const frame = mark.expect === 'sound' ? mark.frame : mark.kind === 'link' ? mark.endFrame : undefined;
    if (frame === undefined) return [];
    const before = expectations.findLast((other) => other.frame < frame);
    const isMuted = before?.expect === 'silence';
    // A link that comes back in an expected silence has no sound to bring.
    if (isMuted && mark.kind === 'link') return [];
    const next = expectations.find((other) => other.frame > frame && other.expect === 'silence');
    return {
      frame,
      sinceFrame: (isMuted ? before : mark).frame,
      untilFrame: next?.frame ?? Infinity,
      isStep: mark.kind !== 'link',
    };
  });
}

type Placed = ClickReading & { frame: number };

/** `pathFor` gives the path at a frame of a running signal. Clicks have none, and are timed by the first that is back. */
export function recoveryAfter(cue: Cue, all: ClickReading[], pathFor?: (frame: number) => Path): MomentReading {
  const readings = all.filter(
    (reading): reading is Placed => reading.frame !== undefined && reading.frame < cue.untilFrame,
  );
  const outFrameOf = ({ frame, endToEndMs }: Placed): number => frame + msToFrames(endToEndMs ?? 0);
  const earlier = readings.filter((reading) => reading.endToEndMs !== null && outFrameOf(reading) < cue.sinceFrame);
  const earlierMs = medianOrNull(earlier.slice(-10).map(({ endToEndMs }) => endToEndMs));
  const isBack = (reading: Placed): boolean =>
    reading.endToEndMs !== null && reading.endToEndMs <= (earlierMs ?? Infinity) + BACK_WITHIN_MS;
  const reading = { atMs: round(framesToMs(cue.frame - (all[0]?.frame ?? 0)), 1), frame: cue.frame };
  const backAt = (frame: number, soonestFrame = frame): MomentReading => ({
    ...reading,
    recoveryMs: round(framesToMs(Math.max(0, frame - cue.frame)), 1),
    unsureMs: round(framesToMs(Math.max(0, frame - Math.max(cue.frame, soonestFrame))), 0),
  });

  const after = readings.filter(({ frame }) => frame >= cue.frame);
  const first = after.find((each, i) => isBack(each) && isBack(after[i + 1] ?? each));
  if (!first) {
    const isLate = after.some(({ endToEndMs }) => endToEndMs !== null);
    const reason = isLate
      ? `the sound never came back to within ${BACK_WITHIN_MS} ms of its earlier latency`
      : `the sound never came back, or only over ${-TOO_QUIET_DB} dB more quietly than before`;
    return { ...reading, recoveryMs: null, reason, ...(isLate && { staysLate: true }) };
  }
  const lagFrames = outFrameOf(first) - first.frame;
  const troubled = readings.filter(({ frame }) => frame >= cue.sinceFrame - lagFrames && frame < first.frame);
  const lastBad = troubled.findLast((each) => !isBack(each));
  // Sound that was only late has no gap whose end could be found, so the first reading that is back gives the time.
  if (!pathFor || (lastBad && lastBad.endToEndMs !== null)) {
    const back = lastBad && (troubled[troubled.indexOf(lastBad) + 1] ?? first);
    return back ? backAt(outFrameOf(back), pathFor ? undefined : lastBad.frame + lagFrames) : backAt(cue.frame);
  }
  const fromFrame = Math.max(cue.sinceFrame - lagFrames, first.frame - LOOK_BACK_FRAMES);
  const edge = endOfGap(pathFor(first.frame + HOP_FRAMES), spanOf(fromFrame, first.frame + WINDOW_FRAMES + HOP_FRAMES));
  return edge ? backAt(edge.firstOutFrame + lagFrames, edge.lastGoneFrame + lagFrames) : backAt(cue.frame);
}

export function coarseRecovery(moments: MomentReading[]): Warning[] {
  const unsureMs = Math.max(0, ...moments.map((moment) => moment.unsureMs ?? 0));
  const message = `The sound came back in a pause of the signal, so recoveryMs may be up to ${unsureMs} ms too high. A budget on it plays speech with no pauses.`;
  return unsureMs > BACK_WITHIN_MS ? [warning('RECOVERY_COARSE', message)] : [];
}
