// Whether the sound that was read is the sound that the user meant.
import { problem, type Problem } from '../common/errors.js';
import { round } from '../common/numbers.js';
import { plural } from '../common/text.js';
import { warning, type Warning } from '../common/warnings.js';
import type { MethodReadings, Reader } from '../readings/reader.js';
import type { Recording } from '../recording/format.js';
import { factsOf } from '../recording/methods.js';
import { BYPASS_REMEDY } from './diagnosis.js';

/** An agent that speaks without listening has answered nothing. */
export function neverListened({ method, runs }: Recording): Problem | undefined {
  const deaf = runs.find(({ streams, traits }) => streams?.inputs === 0 && traits?.microphone !== 'ended');
  const { microphone } = factsOf(method);
  if (!deaf || !microphone) return undefined;
  if (deaf.traits?.microphone === 'live') {
    const cause = "The page has a microphone, but it is a mock: nothing was recording from the rig's.";
    return problem('NO_CAPTURE', cause, 'Remove whatever replaces getUserMedia or the audio devices.');
  }
  return microphone === 'listens'
    ? problem('NO_CAPTURE', 'The page never opened the microphone, so it heard no prompt.')
    : undefined;
}

/** Sound that still came out while the link or the call was cut does not cross it. */
export function uncrossed({ runs }: Recording, reader: Reader, readings: MethodReadings): Problem | undefined {
  const at = runs.findIndex(({ cut }) => cut);
  const run = runs[at];
  if (!run?.cut) return undefined;
  // Where the first arrival is judged, it is the last that must have crossed.
  const lastMs = readings.judgedArrival === 'first' ? readings.arrivalsMs?.at(-1) : undefined;
  const path = lastMs === undefined ? readings.runs[at]!.readings : [{ atMs: 0, endToEndMs: lastMs }];
  if (!reader.cameThrough?.(run.cut.train, path, run)) return undefined;
  const cause = `What came out never crossed the ${run.cut.of}: it still came while the ${run.cut.of} was cut.`;
  return run.cut.of === 'call' ? problem('CALL_BYPASSED', cause) : problem('RELAY_BYPASSED', cause, BYPASS_REMEDY);
}

/** What a reader of the figures could otherwise take for granted. */
export function doubtsOf(
  { scenario }: Recording,
  { arrivalsMs, judgedArrival }: MethodReadings,
  readRuns: number,
): Warning[] {
  const warnings: Warning[] = [];
  if (judgedArrival === 'first' && !scenario.arrival && arrivalsMs) {
    const times = arrivalsMs.length === 2 ? 'twice' : `${arrivalsMs.length} times`;
    const message = `The sound comes out ${times}, and the first arrival was judged. If that is a sidetone, set \`arrival: last\` to judge the one after ${round(arrivalsMs.at(-1)!, 0)} ms; if not, set \`arrival: first\`.`;
    warnings.push(warning('SEVERAL_ARRIVALS', message));
  }
  if (readRuns < scenario.runs)
    warnings.push(
      warning(
        'FEWER_RUNS',
        `The figures come from ${plural(readRuns, 'run')}, where ${scenario.runs} were asked for, so they are less sure. The report says why the others gave none.`,
      ),
    );
  return warnings;
}
