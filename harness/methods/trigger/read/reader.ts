import { problem } from '../../../common/errors.js';
import { MAX_LAG_MS } from '../../../common/limits.js';
import { lastOf } from '../../../common/lists.js';
import { medianOrNull, round } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import { warning } from '../../../common/warnings.js';
import type { Reading } from '../../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../../readings/reader.js';
import { lossOf } from '../../../readings/tally.js';
import { peakBetween, SILENCE_LEVEL } from '../../../recording/bus.js';
import type { RecordedRun } from '../../../recording/format.js';
import { earliestFrameOf, type Train } from '../../../recording/marks.js';
import { Background, BACKGROUND_FRAMES } from './onset.js';

const LOST = 'the press made no sound that stood out from the background';
const CLOCK_GOAL_MS = 3;

export function readTrigger({ bus }: ReaderSources): Reader {
  const output = bus.lane('speaker');
  const onsetAfter = (fromFrame: number, toFrame: number, pilot: Train): number | undefined =>
    new Background(output, [
      [pilot.startFrame, earliestFrameOf(pilot.marks[0])],
      [fromFrame - BACKGROUND_FRAMES, fromFrame],
    ]).onset(fromFrame, toFrame);
  const pressesIn = ({ marks, endFrame }: Train, pilot: Train): Reading[] =>
    marks.map((mark, i) => {
      const [{ frame }, next] = [mark, marks[i + 1]];
      const toFrame = Math.min(next ? earliestFrameOf(next) : endFrame, frame + msToFrames(MAX_LAG_MS));
      const onset = onsetAfter(earliestFrameOf(mark), toFrame, pilot);
      const reading = { atMs: round(framesToMs(frame - marks[0].frame), 1), frame };
      return onset === undefined
        ? { ...reading, triggerMs: null, reason: LOST }
        : { ...reading, triggerMs: round(framesToMs(Math.max(0, onset - frame))) };
    });
  const pressesOf = oncePerRun(({ trains }) => pressesIn(lastOf(trains), trains[0]));
  /** The press that was held for longer also sounded that much later. */
  const followsRelease = (run: RecordedRun): boolean => {
    const [pilot, longer, train] = run.trains;
    if (!longer || !train) return false;
    const heldMs = ({ marks: [{ frame, endFrame = frame }] }: Train): number => framesToMs(endFrame - frame);
    const usualMs = medianOrNull(pressesOf(run).map(({ triggerMs }) => triggerMs)) ?? Infinity;
    return (pressesIn(longer, pilot)[0]?.triggerMs ?? 0) - usualMs > 0.75 * (heldMs(longer) - heldMs(train));
  };
  return {
    figure: 'triggerMs',
    readings: (runs) => ({
      arrivalsMs: null,
      judgedArrival: null,
      runs: runs.map((run) => ({ clicks: [], presses: pressesOf(run) })),
    }),
    figures(runs, readings) {
      const { percent, interval, warnings } = lossOf(readings.runs, 'triggerMs');
      const clockErrorMs = Math.max(
        ...runs.flatMap(({ trains }) => lastOf(trains).marks.map(({ errorMs = 0 }) => errorMs)),
      );
      if (clockErrorMs > CLOCK_GOAL_MS)
        warnings.push(
          warning(
            'CLOCK_UNSURE',
            `The readings may be off by ${clockErrorMs} ms, since the page was slow to tell its time or the bus came unevenly.`,
          ),
        );
      if (followsRelease(runs[0]))
        warnings.push(
          warning(
            'SOUND_ON_RELEASE',
            'The sound follows the release, and not the press, so triggerMs includes the hold. Start it on pointerdown or keydown.',
          ),
        );
      return { lostPercent: percent, intervals: { lostPercent: interval }, clockErrorMs, warnings };
    },
    moments: (runs) =>
      runs.map(({ trains }) =>
        pressesIn(trains[0], trains[0]).map(({ frame = 0, triggerMs = null }) => ({
          atMs: round(framesToMs(frame - lastOf(trains).marks[0].frame), 1),
          frame,
          firstSoundMs: triggerMs,
          ...(triggerMs === null && { reason: 'the first press made no sound' }),
        })),
      ),
    // This press is marked before it is sent, so its error lies wholly after its frame.
    cameThrough: ({ marks: [press], endFrame }, _, { trains: [pilot] }) =>
      onsetAfter(press.frame, endFrame, pilot) !== undefined,
    whyNothing([run]) {
      const isSilent = peakBetween(output, run.trains[0].startFrame, lastOf(run.trains).endFrame) < SILENCE_LEVEL;
      const remedy = 'Check the key or the selector, and add the steps that start the sound.';
      return isSilent
        ? problem('OUTPUT_SILENT', 'The page got the input, but made no sound.', remedy)
        : problem('OUTPUT_UNRECOGNIZED', 'The page made sound, but none that stood out after a press.', remedy);
    },
  };
}
