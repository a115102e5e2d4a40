import { fault, type Fault } from '../../../common/app-faults.js';
import { problem } from '../../../common/errors.js';
import { ENDPOINT_LANES } from '../../../common/lanes.js';
import { lastOf } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import { type Frames, framesToMs, msToFrames } from '../../../common/time.js';
import { byStart, spanOf } from '../../../sound/dsp/samples.js';
import { HOP_FRAMES } from '../../../sound/listening/thresholds.js';
import { type Reading, type RunReadings, type Stretch, stretchOf } from '../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../readings/reader.js';
import type { RecordedRun } from '../../../recording/format.js';
import type { Mark } from '../../../recording/marks.js';
import { type Flaws, flawsOfCopy, flawsOfFile, flawsOfUnknown } from './faults.js';
import { Hearing, ownVoiceIn } from './hearing.js';

const MICROPHONES = [...new Set(Object.values(ENDPOINT_LANES).map(({ microphone }) => microphone))];

interface Found {
  reading: Omit<Reading, 'atMs'> & { frame: Frames };
  cutsIn?: Fault[];
  /** It takes longer, so it is worked out only for the final figures. */
  flawsIn?: (run: RecordedRun) => Flaws;
}

/** Finds each sound that a test's script returned, by what its mark says was listened for. */
export function readScript({ bus, sound }: ReaderSources): Reader {
  const find = ({ listening, lane = 'speaker', frame, endFrame = frame }: Mark): Found => {
    const lanes = { speaker: bus.lane(lane), lane: bus.lane.bind(bus) };
    const { ownVoice, known, after, original, isAfterSound } = listening!;
    const file = known && sound(known.file);
    const hearing = new Hearing(lanes, listening!, ownVoiceIn(lanes, ownVoice, endFrame), file);
    const heard = hearing.at(endFrame);
    if (!heard)
      return { reading: { frame: after.endFrame, delayMs: null, reason: 'the sound was not found in the recording' } };
    const isCopy = original && Math.abs(after.endFrame + msToFrames(heard.delayMs) - heard.startFrame) > 1;
    const flawsIn = ({ traits }: RecordedRun): Flaws => {
      const output = hearing.read;
      const others = MICROPHONES.filter((each) => each !== original?.lane).map(lanes.lane);
      const compared = isCopy
        ? flawsOfCopy({ input: bus.lane(original.lane), output }, original, endFrame, others, traits?.cancelsEcho)
        : file && !known.isSpoken && flawsOfFile(file, output, spanOf(heard.startFrame - HOP_FRAMES, endFrame));
      return compared || flawsOfUnknown(output, heard, listening!.for === 'speech');
    };
    // A sound that cuts in has a negative delay, which would meet any budget. So it is a fault.
    const cutIn = `A sound began ${round(-heard.delayMs, 0)} ms before the one that it should follow had ended`;
    const reading = { frame: isCopy ? after.startFrame : after.endFrame, delayMs: heard.delayMs };
    const cutsIn = isAfterSound && heard.delayMs < 0 ? [fault('AGENT_CUT_IN', cutIn, reading.frame)] : [];
    return { reading, cutsIn, flawsIn };
  };
  const foundIn = oncePerRun(({ trains }) => lastOf(trains).marks.map(find));
  const readingsIn = (run: RecordedRun): RunReadings => {
    const sounds = foundIn(run).map(({ reading }) => reading);
    return {
      kind: 'sounds',
      readings: sounds.map((each) => ({ atMs: round(framesToMs(each.frame - sounds[0]!.frame), 1), ...each })),
    };
  };
  return {
    figure: 'delayMs',
    readings: (runs) => ({ runs: runs.map(readingsIn) }),
    figures(runs) {
      const flaws = runs.map((run) => foundIn(run).flatMap(({ flawsIn }) => flawsIn?.(run) ?? []));
      return {
        runs: runs.map((run, i) => {
          const placed = (key: 'holes' | 'clicks'): Stretch[] => {
            // Two listeners' sounds may overlap, and the worst stretch is looked for in order.
            const spans = flaws[i]!.flatMap((each) => each[key]).sort(byStart);
            return spans.map((span) => stretchOf(span, foundIn(run)[0]!.reading.frame));
          };
          return { ...readingsIn(run), dropouts: placed('holes'), crackles: placed('clicks') };
        }),
        faults: [
          ...runs.flatMap(foundIn).flatMap(({ cutsIn = [] }) => cutsIn),
          ...flaws.flat().flatMap(({ faults }) => faults),
        ],
      };
    },
    whyNothing: () => problem('NOT_HEARD', 'None of the sounds that the script returned was found in the recording.'),
  };
}
