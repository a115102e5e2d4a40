// Gathers what a listener would call broken, and says when each thing was heard.
import { fault, type Fault, rootFaults } from '../../common/app-faults.js';
import { lastOf } from '../../common/lists.js';
import { round } from '../../common/numbers.js';
import { framesToMs } from '../../common/time.js';
import { figuresIn, type Measurement } from '../readings/measurement.js';
import type { BusReader } from '../../recording/bus.js';
import type { RecordingOfRuns } from '../../recording/format.js';
import { grossFaults } from './gross.js';
import { isCallSilent } from './right-sound.js';

function pathFaults({ runs }: RecordingOfRuns, bus: BusReader): Fault[] {
  const [ears, { marks, endFrame }] = [bus.ears('speaker'), lastOf(runs[0].trains)];
  const throughout = (code: Fault['code'], heard: string): Fault => fault(code, heard, marks[0].frame, endFrame);
  const faults: Fault[] = [];
  if (ears?.kind === 'one ear') faults.push(throughout('ONE_EAR', `Only the ${ears.read} ear hears the sound`));
  if (ears?.kind === 'opposed')
    faults.push(
      throughout('EARS_OPPOSED', 'One ear has the other turned upside down, so a mono speaker plays next to nothing'),
    );
  if (isCallSilent(runs))
    faults.push(
      throughout('CALL_SILENT', "The page's call sent no sound, and what came out took a path inside the page"),
    );
  return faults;
}

function timed(
  { saysWhen, ...found }: Fault,
  measurement: Measurement,
  { runs }: RecordingOfRuns,
  runName: string,
): Fault {
  const at = Math.max(
    0,
    runs.findLastIndex(({ trains }) => trains[0].startFrame <= found.frame),
  );
  const read = measurement.runs[at];
  const originFrame = read?.readings[0]?.frame ?? lastOf(runs[at]!.trains).marks[0].frame;
  const atMs = round(Math.max(0, framesToMs(found.frame - originFrame)), 0);
  if (saysWhen) return { ...found, atMs };
  const run = runs.length > 1 ? `run ${at + 1}` : runName;
  return { ...found, atMs, message: `${found.message}, from ${(atMs / 1000).toFixed(1)} s into ${run}.` };
}

/** `measurement` with the faults that its figures and its lanes show, beside those that its readers found. */
export function withFaults(
  measurement: Measurement,
  recording: RecordingOfRuns,
  bus: BusReader,
  runName: string,
): Measurement {
  // With no reading at all, the error names the cause.
  const gross = figuresIn(measurement).length > 0 ? grossFaults(measurement, recording) : [];
  const found = [...measurement.faults, ...pathFaults(recording, bus), ...gross];
  return {
    ...measurement,
    faults: rootFaults(found).map((each) => timed(each, measurement, recording, runName)),
    warnings: measurement.warnings.filter(({ code }) => !found.some((each) => each.code === code)),
  };
}
