// Whether the sound that was read is the sound that the user meant.
import { problem, type Problem } from '../../common/errors.js';
import { round } from '../../common/numbers.js';
import { plural } from '../../common/text.js';
import { type Warning, warningsAmong } from '../../common/warnings.js';
import type { MethodReadings, Reader } from '../readings/reader.js';
import type { RecordedRun, Recording } from '../../recording/format.js';
import { factsOf } from '../../recording/methods.js';
import { leastDelayMs, runsFromLastStep } from '../../scenario/scenario.js';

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

const BYPASS_REMEDY =
  'Check that the call is unmuted and played, and that its sound is not only monitored inside the page.';

export const isCallSilent = (runs: RecordedRun[]): boolean => runs.every(({ call }) => call?.sentSound === false);

/** Sound did not cross the link if it came sooner than the link allows, while the call sent none, or while the way was cut. */
export function bypassOf(
  { runs, scenario }: Recording,
  reader: Reader,
  { runs: read, arrivalsMs, judgedArrival }: MethodReadings,
  medianMs: number,
): Problem | undefined {
  const bypassed = (cause: string): Problem => problem('RELAY_BYPASSED', cause, BYPASS_REMEDY);
  const lastMs = arrivalsMs?.at(-1) ?? medianMs;
  // A player may have fetched its sound long before it starts.
  if (scenario.network && !runsFromLastStep(scenario)) {
    const leastMs = leastDelayMs(scenario.network) * Math.min(...runs.map(({ relay }) => relay?.passes ?? 1));
    if (lastMs < leastMs)
      return bypassed(
        `The sound came out after ${round(lastMs, 1)} ms, but the network alone takes ${leastMs} ms, so it went another way.`,
      );
    if (isCallSilent(runs)) return bypassed('Sound came out, but the call sent none, so it went another way.');
  }
  const run = runs.find(({ cut }) => cut);
  if (!run?.cut) return undefined;
  // Even where the first arrival is judged, the one that must cross the link is the last.
  const path = judgedArrival === 'first' ? [{ atMs: 0, endToEndMs: lastMs }] : read[runs.indexOf(run)]!.readings;
  if (!reader.cameThrough?.(run.cut.train, path, run)) return undefined;
  const cause = `What came out never crossed the ${run.cut.of}: it still came while the ${run.cut.of} was cut.`;
  return run.cut.of === 'call' ? problem('CALL_BYPASSED', cause) : bypassed(cause);
}

/** Warns where the figures describe only one of several paths, or only some of the runs. */
export function doubtsOf(
  { scenario }: Recording,
  { arrivalsMs, judgedArrival }: MethodReadings,
  readRuns: number,
): Warning[] {
  const times = arrivalsMs?.length === 2 ? 'twice' : `${arrivalsMs?.length} times`;
  return warningsAmong({
    SEVERAL_ARRIVALS:
      judgedArrival === 'first' &&
      !scenario.arrival &&
      `The sound comes out ${times}, and the first arrival was judged. If that is a sidetone, set \`arrival: last\` to judge the one after ${round(arrivalsMs!.at(-1)!, 0)} ms; if not, set \`arrival: first\`.`,
    FEWER_RUNS:
      readRuns < scenario.runs &&
      `The figures come from ${plural(readRuns, 'run')}, where ${scenario.runs} were asked for, so they are less sure. The report says why the others gave none.`,
  });
}
