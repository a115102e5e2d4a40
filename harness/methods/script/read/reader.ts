import { fault } from '../../../common/app-faults.js';
import { problem } from '../../../common/errors.js';
import { lastOf } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import type { Reading } from '../../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../../readings/reader.js';
import type { Mark } from '../../../recording/marks.js';
import { Hearing, ownVoiceIn } from './hearing.js';

/** Finds each sound that a test's script returned, by what its mark says was listened for. */
export function readScript({ bus, sound }: ReaderSources): Reader {
  const readingOf = ({ listening, lane = 'speaker', frame, endFrame = frame }: Mark): Omit<Reading, 'atMs'> => {
    const lanes = { speaker: bus.lane(lane), lane: bus.lane.bind(bus) };
    const { ownVoice, known, after, original } = listening!;
    const hearing = new Hearing(lanes, listening!, ownVoiceIn(lanes, ownVoice, endFrame), known && sound(known.file));
    const heard = hearing.at(endFrame);
    if (!heard) return { frame: after.endFrame, delayMs: null, reason: 'the sound was not found in the recording' };
    const isCopy = original && Math.abs(after.endFrame + msToFrames(heard.delayMs) - heard.startFrame) > 1;
    return { frame: isCopy ? after.startFrame : after.endFrame, delayMs: heard.delayMs };
  };
  const soundsOf = oncePerRun(({ trains }): Reading[] => {
    const sounds = lastOf(trains).marks.map(readingOf);
    return sounds.map((each) => ({ atMs: round(framesToMs(each.frame! - sounds[0]!.frame!), 1), ...each }));
  });
  return {
    figure: 'delayMs',
    readings: (runs) => ({ runs: runs.map((run) => ({ kind: 'sounds', readings: soundsOf(run) })) }),
    figures: (runs) => ({
      // Its delay is under zero, and would meet any budget.
      faults: runs.flatMap((run) =>
        soundsOf(run).flatMap(({ delayMs, frame = 0 }, i) =>
          lastOf(run.trains).marks[i]!.listening!.isAfterSound && (delayMs ?? 0) < 0
            ? fault(
                'AGENT_CUT_IN',
                `A sound began ${round(-delayMs!, 0)} ms before the one that it should follow had ended`,
                frame,
              )
            : [],
        ),
      ),
    }),
    whyNothing: () => problem('NOT_HEARD', 'None of the sounds that the script returned was found in the recording.'),
  };
}
