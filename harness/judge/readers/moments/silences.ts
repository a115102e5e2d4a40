// The stretches in which a scenario expects nothing to come out.
import { type Fault, faultSayingWhen } from '../../../common/app-faults.js';
import { problem, type Problem } from '../../../common/errors.js';
import { lastOf } from '../../../common/lists.js';
import { medianOrNull, round } from '../../../common/numbers.js';
import { type Frames, framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { BLOCK_FRAMES, decibels, powerOf } from '../../../sound/dsp/level.js';
import { type ReadSamples, type Span, spanOf, widened } from '../../../sound/dsp/samples.js';
import type { Path } from '../../../sound/listening/copy.js';
import { cameOut } from '../../../sound/listening/gaps.js';
import { HOP_FRAMES, NEAR_LAG_MS, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import type { ClickReading, MomentReading } from '../../readings/measurement.js';
import type { RecordedRun } from '../../../recording/format.js';

/** A step has this long to take effect, on top of the latency. */
export const MUTE_WITHIN_MS = 500;
/** Comfort noise and a line's hiss are under this, in dBFS. Speech and music are some 20 dB over it. */
const QUIET_DB = -40;
/** A tail that falls this fast is dying away: a reverb of 3 s does. */
const TAIL_DB_PER_S = 20;

/** What went in during these is not lost: from each step that expects silence, or that may break the sound, until it is back. */
export function excusedSpans(run: RecordedRun, readings: ClickReading[], recoveries: MomentReading[]): Span[] {
  const lagFrames = msToFrames(medianOrNull(readings.map(({ endToEndMs }) => endToEndMs)) ?? 0);
  const steps = run.marks.filter(({ expect }) => expect);
  const wasHeard = (frame: number): boolean =>
    readings.some((reading) => reading.endToEndMs !== null && (reading.frame ?? 0) + WINDOW_FRAMES < frame - lagFrames);
  return steps.map(({ frame, expect }, i): Span => {
    const next = steps.find((step, k) => k > i && step.expect === 'sound');
    if (expect === 'silence') return spanOf(frame - lagFrames, next?.frame ?? Infinity);
    const recoveryMs = recoveries.find((recovery) => recovery.frame === frame)?.recoveryMs ?? 0;
    return spanOf(
      wasHeard(frame) ? frame - lagFrames : -Infinity,
      Math.max(frame, frame + msToFrames(recoveryMs) - lagFrames),
    );
  });
}

/** The input as if nothing had been played in these spans. It fades, since a cut would be a click that never came out. */
export function silencedIn(spans: Span[], input: ReadSamples): ReadSamples {
  return (from, count) => {
    const samples = input(from, count);
    for (const { startFrame, endFrame } of spans.map((span) => widened(span, msToFrames(NEAR_LAG_MS / 2)))) {
      const [first, last] = [startFrame - from, endFrame - from];
      for (let i = Math.max(0, first - BLOCK_FRAMES); i < Math.min(count, last + BLOCK_FRAMES); i++)
        samples[i]! *= Math.max(0, first - i, i - last) / BLOCK_FRAMES;
    }
    return samples;
  };
}

/**
 * The first sound of any kind in an expected silence, but for a tail that dies away. `silence` is in the output, and
 * runs from where its step shows there.
 */
export function soundIn(output: ReadSamples, silence: Span, step: string): Fault | undefined {
  // A function is timed by its middle, so the step that ends the silence may act before its mark.
  const [{ startFrame }, endFrame] = [silence, silence.endFrame - HOP_FRAMES / 2];
  const levelDbAt = (frame: Frames): number =>
    decibels(powerOf(output(frame, Math.min(WINDOW_FRAMES, endFrame - frame))));
  const dueFrame = startFrame + msToFrames(MUTE_WITHIN_MS);
  // The tail may be that of a chime which the step itself plays.
  const loudestDb = Math.max(...[1, 2, 3].map((windows) => levelDbAt(dueFrame - windows * WINDOW_FRAMES)));
  for (let frame = dueFrame; frame + HOP_FRAMES <= endFrame; frame += HOP_FRAMES) {
    const [levelDb, afterMs] = [levelDbAt(frame), framesToMs(frame - startFrame)];
    if (levelDb > Math.max(QUIET_DB, loudestDb - (TAIL_DB_PER_S * afterMs) / 1000))
      return faultSayingWhen(
        'NOT_SILENT',
        `Silence was expected after ${step}, but ${round(afterMs / 1000, 1)} s later there was sound at ${round(levelDb, 0)} dBFS.`,
        frame,
        endFrame,
      );
  }
  return undefined;
}

/** Each step that the app must fall silent after, up to the next that expects sound or the run's end. */
export function expectedSilences({
  marks,
  trains,
}: RecordedRun): { frame: Frames; untilFrame: Frames; label?: string }[] {
  return marks
    .filter(({ expect, isForced }) => expect === 'silence' && !isForced)
    .map(({ frame, label }) => {
      const next = marks.find((mark) => mark.expect === 'sound' && mark.frame > frame);
      return { frame, label, untilFrame: next?.frame ?? lastOf(trains).endFrame };
    });
}

/** The fault in the first expected silence that was none, or that was too short to tell. `foundFrames` are the windows that came out, however faintly. */
export function brokenSilence(
  run: RecordedRun,
  foundFrames: Frames[],
  pathFor: (frame: number) => Path,
): Fault | Problem | undefined {
  const { marks, endFrame } = lastOf(run.trains);
  for (const { frame, untilFrame, label } of expectedSilences(run)) {
    const path = pathFor(frame);
    const [from, to] = [
      frame + msToFrames(MUTE_WITHIN_MS),
      Math.min(marks[0].endFrame ?? endFrame, untilFrame - msToFrames(path.lagMs)),
    ];
    const step = `"${label}", ${round(framesToMs(frame - marks[0].frame) / 1000, 1)} s into a run`;
    if (to - from < WINDOW_FRAMES / 4)
      return problem(
        'TOO_FEW_READINGS',
        `The silence after ${step}, was too short to check at this latency.`,
        'Take the next step later.',
      );
    const leaked = foundFrames.filter((at) => at >= from && at + WINDOW_FRAMES <= to);
    if (leaked.length > 0 || cameOut(path, spanOf(from, Math.min(to, from + SAMPLE_RATE_HZ))))
      return faultSayingWhen(
        'NOT_SILENT',
        `Silence was expected after ${step}, but what went in ${MUTE_WITHIN_MS} ms later still came out.`,
        from,
        to,
      );
    const sound = soundIn(path.output, spanOf(frame + msToFrames(path.lagMs), untilFrame), step);
    if (sound) return sound;
  }
  return undefined;
}
