import type { Fault } from '../../../common/app-faults.js';
import type { Problem } from '../../../common/errors.js';
import { lastOf } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import { type Frames, framesToMs, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { overlaps, type ReadSamples, spanOf, widened } from '../../../sound/dsp/samples.js';
import type { Copy, Path } from '../../../sound/listening/copy.js';
import type { Passage } from '../../../sound/listening/gaps.js';
import { HOP_FRAMES, TOO_QUIET_DB, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import { type WindowArrival, windowAt } from '../../../sound/listening/windows.js';
import { lagReading } from '../../readings/lag-figures.js';
import type { ClickReading, MomentReading, Reading } from '../../readings/measurement.js';
import type { RecordedRun } from '../../../recording/format.js';
import type { Mark } from '../../../recording/marks.js';
import { clipOf, phrasesIn } from '../moments/clipping.js';
import { type Cue, cuesOf, recoveryAfter } from '../moments/recovery.js';
import { brokenSilence, excusedSpans, silencedIn } from '../moments/silences.js';

/** What a run of speech or noise shows by the path that is judged. */
export interface JudgedRun {
  /** Without those from an expected silence, of which too little comes out to be matched safely. */
  readings: ClickReading[];
  /** With any drift taken out, and as it came. */
  passage?: Passage & { raw: Passage };
  levelDb?(): number;
  recoveries?(): MomentReading[];
  brokenSilence?(): Fault | Problem | undefined;
  /** For each phrase of these passages. */
  clips?(passages: Mark[]): Reading[];
}

/** A window that came out far more quietly than the others counts as lost. */
function windowReadings(frames: Frames[], found: WindowArrival[], audible: WindowArrival[]): ClickReading[] {
  const [heard, faint] = [new Map(audible.map((each) => [each.index, each])), new Set(found.map(({ index }) => index))];
  return frames.map((frame, i) => {
    const arrival = heard.get(i);
    const reason = faint.has(i)
      ? `the window came out over ${-TOO_QUIET_DB} dB more quietly than the others`
      : 'the window was not found in the output: it was lost, suppressed or changed beyond recognition';
    return { ...lagReading(frame, frames[0]!, arrival), ...(!arrival && { reason }) };
  });
}

/** `output` has the run's other paths taken out. A run in which nothing was found is compared at `standIn`'s lag, and so is all dropouts. */
export function judgedRun(
  run: RecordedRun,
  frames: Frames[],
  output: ReadSamples,
  found?: Copy,
  standIn?: Copy,
): JudgedRun {
  const copy = found?.audible() ?? standIn;
  const all = windowReadings(frames, found?.arrivals ?? [], (found && copy?.arrivals) ?? []);
  if (!copy) return { readings: all };
  const [{ marks, endFrame }, { steady, input }] = [lastOf(run.trains), copy];
  const pathFor = (frame: Frames): Path => copy.pathAt(frame, output);
  const after = (cues: Cue[]): MomentReading[] => cues.map((cue) => recoveryAfter(cue, all, pathFor));
  const excused = excusedSpans(run, all, after(cuesOf(run).filter(({ isStep }) => isStep)));
  const steps = run.marks.filter(({ expect }) => expect);
  const muted = excused.filter((_, i) => steps[i]?.expect === 'silence');
  const lastFrame = Math.min((frames.at(-1) ?? 0) + WINDOW_FRAMES, endFrame - copy.lagFramesAt(endFrame) - HOP_FRAMES);
  const span = spanOf(marks[0].frame, lastFrame);
  const passage = {
    ...span,
    input: silencedIn(excused, input),
    output: steady?.retimed(output) ?? output,
    copy: steady?.copy ?? copy,
    isRetimed: steady !== undefined,
    raw: { ...span, input: silencedIn(excused, input), output, copy },
  };
  return {
    readings: all.filter(
      ({ frame = 0, endToEndMs }) => !overlaps(endToEndMs === null ? excused : muted, windowAt(frame)),
    ),
    passage,
    levelDb: found && (() => passage.copy.levelDb(passage.output)),
    recoveries: () => after(cuesOf(run)),
    brokenSilence: () => brokenSilence(run, found?.arrivals.map((each) => found.frameOf(each)) ?? [], pathFor),
    clips(passages) {
      // What is lost to a declared outage, or with a line that has died, is not clipped. The margins of `outagesOf` would leave a short run no phrase.
      const outages = run.marks.flatMap(({ kind, frame, endFrame: end }) =>
        kind === 'link' && end ? widened(spanOf(frame, end), SAMPLE_RATE_HZ / 2) : [],
      );
      const isAlive = (frame: Frames): boolean => found !== undefined && copy.span.endFrame > frame;
      return passages
        .flatMap(({ frame, endFrame: end = lastFrame }) => phrasesIn(input, spanOf(frame, Math.min(end, lastFrame))))
        .filter(({ startFrame }) => isAlive(startFrame) && !overlaps([...excused, ...outages], windowAt(startFrame)))
        .map((phrase) => ({
          atMs: round(framesToMs(phrase.startFrame - frames[0]!), 1),
          frame: phrase.startFrame,
          ...clipOf({ ...span, copy, input, output }, phrase),
        }));
    },
  };
}
