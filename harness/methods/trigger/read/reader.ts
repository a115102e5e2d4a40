import { problem } from '../../../common/errors.js';
import { MAX_LAG_MS } from '../../../common/limits.js';
import { lastOf } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import { warning } from '../../../common/warnings.js';
import type { Reading } from '../../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../../readings/reader.js';
import { lossOf } from '../../../readings/tally.js';
import { peakBetween, SILENCE_LEVEL } from '../../../recording/bus.js';
import { Background, BACKGROUND_FRAMES } from './onset.js';

const LOST = 'the press made no sound that stood out from the background';
const CLOCK_GOAL_MS = 3;

export function readTrigger({ bus }: ReaderSources): Reader {
  const output = bus.lane('speaker');
  const pressesOf = oncePerRun(({ trains }): Reading[] => {
    const [pilot, { marks, endFrame }] = [trains[0], lastOf(trains)];
    return marks.map(({ frame }, i) => {
      const background = new Background(output, [
        [pilot.startFrame, pilot.marks[0].frame],
        [frame - BACKGROUND_FRAMES, frame],
      ]);
      const onset = background.onset(frame, Math.min(marks[i + 1]?.frame ?? endFrame, frame + msToFrames(MAX_LAG_MS)));
      const reading = { atMs: round(framesToMs(frame - marks[0].frame), 1), frame };
      return onset === undefined
        ? { ...reading, triggerMs: null, reason: LOST }
        : { ...reading, triggerMs: round(framesToMs(onset - frame)) };
    });
  });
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
      return { lostPercent: percent, intervals: { lostPercent: interval }, clockErrorMs, warnings };
    },
    cameThrough({ marks: [{ frame }], endFrame }, _, { trains: [pilot] }) {
      const background = new Background(output, [
        [pilot.startFrame, pilot.marks[0].frame],
        [frame - BACKGROUND_FRAMES, frame],
      ]);
      return background.onset(frame, endFrame) !== undefined;
    },
    whyNothing([run]) {
      const isSilent = peakBetween(output, run.trains[0].startFrame, lastOf(run.trains).endFrame) < SILENCE_LEVEL;
      const remedy = 'Check the key or the selector, and add the steps that start the sound.';
      return isSilent
        ? problem('OUTPUT_SILENT', 'The page got the input, but made no sound.', remedy)
        : problem('OUTPUT_UNRECOGNIZED', 'The page made sound, but none that stood out after a press.', remedy);
    },
  };
}
