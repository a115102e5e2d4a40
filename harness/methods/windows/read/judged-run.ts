import type { Problem } from '../../../common/errors.js';
import { lastOf } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import { framesToMs, SAMPLE_RATE_HZ } from '../../../common/time.js';
import type { ClickReading, Reading } from '../../../readings/measurement.js';
import type { MomentReading } from '../../../readings/reader.js';
import type { ReadSamples } from '../../../recording/bus.js';
import type { RecordedRun } from '../../../recording/format.js';
import type { Mark } from '../../../recording/marks.js';
import { clipOf, phrasesIn } from '../../moments/read/clipping.js';
import { type Path, pathAt } from '../../moments/read/edge.js';
import { recoveryAfter, type Relief, reliefsOf } from '../../moments/read/recovery.js';
import { brokenSilence, excusedSpans, type FrameSpan, overlaps, silencedIn } from '../../moments/read/silences.js';
import type { Passage } from './dropouts.js';
import type { LagCurve } from './follow.js';
import { HOP_FRAMES, WINDOW_FRAMES } from './windows.js';

/** One path through one run, with the other paths taken out of its output. */
interface Followed {
  curve: LagCurve;
  input: ReadSamples;
  output: ReadSamples;
}

/** What a run of speech or noise shows by the path that is judged. */
export interface JudgedRun {
  /** Without those from an expected silence, of which too little comes out to be matched safely. */
  readings: ClickReading[];
  passage?: Passage;
  recoveries(): MomentReading[];
  brokenSilence(): Problem | undefined;
  /** For each phrase of these passages. */
  clips(passages: Mark[]): Reading[];
}

export function judgedRun(run: RecordedRun, all: ClickReading[], followed: Followed | undefined): JudgedRun {
  if (!followed) return { readings: all, recoveries: () => [], brokenSilence: () => undefined, clips: () => [] };
  const { curve, input, output } = followed;
  const { marks, endFrame } = lastOf(run.trains);
  const pathFor = (frame: number): Path => pathAt(curve, frame, input, output);
  const after = (reliefs: Relief[]): MomentReading[] => reliefs.map((relief) => recoveryAfter(relief, all, pathFor));
  const excused = excusedSpans(run, all, after(reliefsOf(run).filter(({ isStep }) => isStep)));
  const steps = run.marks.filter(({ expect }) => expect);
  const muted = excused.filter((_, i) => steps[i]?.expect === 'silence');
  const lastFrame = Math.min(
    (curve.frames.at(-1) ?? 0) + WINDOW_FRAMES,
    endFrame - curve.lagFramesAt(endFrame) - HOP_FRAMES,
  );
  const { steady } = curve;
  return {
    readings: all.filter(
      ({ frame = 0, endToEndMs }) => !overlaps(endToEndMs === null ? excused : muted, frame, frame + WINDOW_FRAMES),
    ),
    passage: {
      input: silencedIn(excused, input),
      output: steady?.retimed(output) ?? output,
      fromFrame: marks[0].frame,
      toFrame: lastFrame,
      curve: steady?.curve ?? curve,
    },
    recoveries: () => after(reliefsOf(run)),
    brokenSilence: () => brokenSilence(run, all, pathFor),
    clips(passages) {
      // What is lost to a declared outage, or with a line that has died, is not clipped.
      const outages = run.marks.flatMap(({ kind, frame, endFrame: end }): FrameSpan[] =>
        kind === 'link' && end ? [[frame - SAMPLE_RATE_HZ / 2, end + SAMPLE_RATE_HZ / 2]] : [],
      );
      const isAlive = (frame: number): boolean =>
        all.some(({ frame: at = 0, endToEndMs }) => endToEndMs !== null && at + WINDOW_FRAMES > frame);
      return passages
        .flatMap(({ frame, endFrame: end = lastFrame }) => phrasesIn(input, frame, Math.min(end, lastFrame)))
        .filter(([from]) => isAlive(from) && !overlaps([...excused, ...outages], from, from + WINDOW_FRAMES))
        .map((phrase) => ({
          atMs: round(framesToMs(phrase[0] - (all[0]?.frame ?? 0)), 1),
          frame: phrase[0],
          ...clipOf(pathFor(phrase[0] + WINDOW_FRAMES), phrase),
        }));
    },
  };
}
