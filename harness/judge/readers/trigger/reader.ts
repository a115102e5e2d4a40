import { problem } from '../../../common/errors.js';
import { MAX_LAG_MS } from '../../../common/limits.js';
import { lastOf } from '../../../common/lists.js';
import { medianOrNull, round } from '../../../common/numbers.js';
import { type Frames, framesToMs, type Ms, msToFrames } from '../../../common/time.js';
import { warning } from '../../../common/warnings.js';
import { peakBetween, SILENCE_LEVEL } from '../../../sound/dsp/level.js';
import { confinedTo, type Span, spanOf } from '../../../sound/dsp/samples.js';
import { Background, BACKGROUND_FRAMES, isSteady } from '../../../sound/listening/background.js';
import { recurringOnsets } from '../../../sound/listening/recurring.js';
import {
  type Measurement,
  type Reading,
  readingsByRun,
  type RunReadings,
  stretchOf,
} from '../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../readings/reader.js';
import { stabilityOf, timedReadings } from '../../readings/stability.js';
import { lossOf } from '../../readings/tally.js';
import type { RecordedRun } from '../../../recording/format.js';
import { earliestFrameOf, framesOf, type Train } from '../../../recording/marks.js';
import { noteCrackles } from './note-crackles.js';
import { stuckNotes } from './stuck-notes.js';

const CLOCK_GOAL_MS = 3;
/** The first note has ended after a silence this long. It is also long enough to tell whether music is playing. */
export const FIRST_QUIET_FRAMES = msToFrames(700);
/** Under running music, a note is looked for this long after its press. */
const LATEST_UNDER_MUSIC_FRAMES = msToFrames(1500);
/** A background with peaks over this hides where a note begins and ends, which would then count as a crackle. */
const LOUD_BACKGROUND_LEVEL = 0.03;

const before = (frame: Frames, frames: Frames): Span => spanOf(frame - frames, frame);

export function readTrigger({ bus }: ReaderSources): Reader {
  const output = bus.lane('speaker');
  const silenceOf = ({ startFrame, marks }: Train): Span => spanOf(startFrame, earliestFrameOf(marks[0]));
  const onsetIn = (span: Span, pilot: Train): Frames | undefined =>
    new Background(output, [silenceOf(pilot), before(span.startFrame, BACKGROUND_FRAMES)]).onsetIn(span);
  const firstSoundsIn = ({ marks, endFrame }: Train, pilot: Train): (Frames | undefined)[] =>
    marks.map((mark, i) => {
      const toFrame = marks[i + 1] ? earliestFrameOf(marks[i + 1]!) : endFrame;
      return onsetIn(spanOf(earliestFrameOf(mark), Math.min(toFrame, mark.frame + msToFrames(MAX_LAG_MS))), pilot);
    });
  /** Music may begin with the page, with the first press, or with a later one. */
  const hasMusic = oncePerRun(({ trains }) => {
    const [[pilot], { marks }] = [trains, lastOf(trains)];
    const quiet = new Background(output, [silenceOf(pilot)]);
    const isUnderMusic = (frame: Frames): boolean =>
      quiet.onsetIn(before(frame, BACKGROUND_FRAMES)) !== undefined &&
      !isSteady(output, before(frame, FIRST_QUIET_FRAMES));
    return (
      !isSteady(output, silenceOf(pilot)) || marks.map(earliestFrameOf).filter(isUnderMusic).length > marks.length / 4
    );
  });
  const readingsAt = ({ marks }: Train, onsets: (Frames | undefined)[], reason: string): Reading[] =>
    marks.map(({ frame }, i) => ({
      atMs: round(framesToMs(frame - marks[0].frame), 1),
      frame,
      ...(onsets[i] === undefined
        ? { triggerMs: null, reason }
        : { triggerMs: round(framesToMs(Math.max(0, onsets[i] - frame))) }),
    }));
  const pressesIn = (train: Train, pilot: Train): Reading[] =>
    readingsAt(train, firstSoundsIn(train, pilot), 'the press made no sound that stood out from the background');
  const pressesOf = oncePerRun((run) => {
    const train = lastOf(run.trains);
    if (!hasMusic(run)) return pressesIn(train, run.trains[0]);
    const onsets = recurringOnsets(
      confinedTo(output, spanOf(0, train.endFrame)),
      framesOf(train),
      LATEST_UNDER_MUSIC_FRAMES,
    );
    return readingsAt(
      train,
      onsets,
      'other sound ran on, and the note that follows most presses did not follow this one',
    );
  });
  /** The press that was held for longer also sounded that much later. */
  const followsRelease = (run: RecordedRun): boolean => {
    const [pilot, longer, train] = run.trains;
    if (!longer || !train || hasMusic(run)) return false;
    const heldMs = ({ marks: [{ frame, endFrame = frame }] }: Train): Ms => framesToMs(endFrame - frame);
    const usualMs = medianOrNull(pressesOf(run).map(({ triggerMs }) => triggerMs)) ?? Infinity;
    return (pressesIn(longer, pilot)[0]?.triggerMs ?? 0) - usualMs > 0.75 * (heldMs(longer) - heldMs(train));
  };
  const startOf = ({ trains }: RecordedRun): Reading => {
    const [{ frame = 0, triggerMs = null } = {}] = pressesIn(trains[0], trains[0]);
    const start = { atMs: round(framesToMs(frame - lastOf(trains).marks[0].frame), 1), frame };
    if (!isSteady(output, before(earliestFrameOf(trains[0].marks[0]), FIRST_QUIET_FRAMES / 2)))
      return { ...start, firstSoundMs: null, reason: 'other sound was already playing at the first press' };
    return {
      ...start,
      firstSoundMs: triggerMs,
      ...(triggerMs === null && { reason: 'the first press made no sound' }),
    };
  };
  const isCovered = (run: RecordedRun): boolean => {
    const peaks = lastOf(run.trains)
      .marks.map(earliestFrameOf)
      .map((frame) => peakBetween(output, frame - BACKGROUND_FRAMES, frame));
    return hasMusic(run) || medianOrNull(peaks)! > LOUD_BACKGROUND_LEVEL;
  };
  const cracklesIn = (runs: RecordedRun[]): Partial<Measurement> => {
    if (runs.some(isCovered))
      return { reasons: { crackles: "other sound ran on, and its clicks cannot be told from a note's" } };
    const each = runs.map((run): RunReadings => {
      const { marks, endFrame } = lastOf(run.trains);
      const crackles = noteCrackles(output, spanOf(marks[0].frame, endFrame)).map((click) =>
        stretchOf(click, marks[0].frame),
      );
      return { kind: 'presses', readings: pressesOf(run), crackles };
    });
    return { runs: each };
  };
  return {
    figure: 'triggerMs',
    readings: (runs) => ({ runs: runs.map((run) => ({ kind: 'presses', readings: pressesOf(run) })) }),
    figures(runs, readings) {
      const { warnings, ...loss } = lossOf(readings.runs, 'triggerMs');
      const clockErrorMs = Math.max(
        ...runs.flatMap(({ trains }) => lastOf(trains).marks.map(({ errorMs = 0 }) => errorMs)),
      );
      const typicalMs = medianOrNull(readingsByRun(readings.runs, 'triggerMs').flat()) ?? 0;
      const unsure = `The readings may be off by ${clockErrorMs} ms, since the page or the machine was too busy to tell the time closely. Leave that much room in a budget.`;
      const onRelease =
        'The sound follows the release, and not the press, so triggerMs includes the hold. Start it on pointerdown or keydown.';
      if (clockErrorMs > Math.max(CLOCK_GOAL_MS, typicalMs / 20)) warnings.push(warning('CLOCK_UNSURE', unsure));
      if (followsRelease(runs[0])) warnings.push(warning('SOUND_ON_RELEASE', onRelease));
      const { jitterMs } = stabilityOf(runs.map((run) => timedReadings(pressesOf(run), 'triggerMs')));
      return {
        ...cracklesIn(runs),
        jitterMs,
        ...loss,
        clockErrorMs,
        faults: runs.flatMap((run) => (hasMusic(run) ? [] : stuckNotes(output, run.trains))),
        warnings,
      };
    },
    moments: (runs) => runs.map((run) => [startOf(run)]),
    // This press is marked before it is sent, so its error lies wholly after its frame. One press shows nothing under music.
    cameThrough: ({ marks: [press], endFrame }, _, run) =>
      !hasMusic(run) && onsetIn(spanOf(press.frame, endFrame), run.trains[0]) !== undefined,
    whyNothing([run]) {
      const remedy = 'Check the key or the selector, and add the steps that start the sound.';
      if (peakBetween(output, run.trains[0].startFrame, lastOf(run.trains).endFrame) < SILENCE_LEVEL)
        return problem('OUTPUT_SILENT', 'The page got the input, but made no sound.', remedy);
      return hasMusic(run)
        ? problem(
            'OUTPUT_UNRECOGNIZED',
            'Music or other sound ran on, and no one note followed most of the presses.',
            `${remedy} Under music it takes three presses or more, which all play the same note within 1.5 s.`,
          )
        : problem('OUTPUT_UNRECOGNIZED', 'The page made sound, but none that stood out after a press.', remedy);
    },
  };
}
