import { problem } from '../../../common/errors.js';
import { MAX_LAG_MS } from '../../../common/limits.js';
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
  const output = bus.channel('output');
  const pressesOf = oncePerRun(({ trains }): Reading[] => {
    const [pilot, { clickFrames, endFrame }] = [trains[0]!, trains.at(-1)!];
    return clickFrames.map((frame, i) => {
      const background = new Background(output, [
        [pilot.startFrame, pilot.clickFrames[0]!],
        [frame - BACKGROUND_FRAMES, frame],
      ]);
      const onset = background.onset(frame, Math.min(clickFrames[i + 1] ?? endFrame, frame + msToFrames(MAX_LAG_MS)));
      const reading = { atMs: round(framesToMs(frame - clickFrames[0]!), 1), frame };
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
      const clockErrorMs = Math.max(...runs.map(({ trains }) => trains.at(-1)!.clockErrorMs!));
      if (clockErrorMs > CLOCK_GOAL_MS)
        warnings.push(
          warning(
            'CLOCK_UNSURE',
            `The readings may be off by ${clockErrorMs} ms, since the page was slow to tell its time or the bus came unevenly.`,
          ),
        );
      return { lostPercent: percent, intervals: { lostPercent: interval }, clockErrorMs, warnings };
    },
    cameThrough({ clickFrames: [frame = 0], endFrame }, _, { trains: [pilot] }) {
      const background = new Background(output, [
        [pilot!.startFrame, pilot!.clickFrames[0]!],
        [frame - BACKGROUND_FRAMES, frame],
      ]);
      return background.onset(frame, endFrame) !== undefined;
    },
    whyNothing([run]) {
      const isSilent = peakBetween(output, run!.trains[0]!.startFrame, run!.trains.at(-1)!.endFrame) < SILENCE_LEVEL;
      const remedy = 'Check the key or the selector, and add the steps that start the sound.';
      return isSilent
        ? problem('OUTPUT_SILENT', 'The page got the input, but made no sound.', remedy)
        : problem('OUTPUT_UNRECOGNIZED', 'The page made sound, but none that stood out after a press.', remedy);
    },
  };
}
