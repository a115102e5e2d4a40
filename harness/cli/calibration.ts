import path from 'node:path';
import { medianOrNull, round } from '../common/numbers.js';
import { createScratch } from '../common/scratch.js';
import { measureScenario } from '../record/loop/measure-scenario.js';
import type { Progress } from '../record/loop/subject.js';
import { inlineScenario } from '../scenario/load.js';
import type { LatencyResult } from '../judge/verdict/result.js';

export const KNOWN_DELAY_MS = 50;
const CHANGE_AT_MS = 800;
/** Clicks this near the change may have met either delay. */
const UNSURE_MS = 250;
const RUNS = 5;
/** One slip spoils a run's reading to the sample, so this waits longer for a quiet host than a scenario does. */
const RETAKE_S = 180;

/** Adds a known delay inside open streams. Gives each run's error: what was read, less that delay. */
export async function calibrate(progress?: Progress): Promise<{ result: LatencyResult; errorsMs: number[] }> {
  const output = { changes: [{ atMs: CHANGE_AT_MS, delayMs: KNOWN_DELAY_MS }] };
  const scenario = inlineScenario('the calibration', {
    name: 'calibration',
    pipeline: 'baseline',
    output,
    runs: RUNS,
    retakeS: RETAKE_S,
  });
  const scratch = createScratch();
  const result = await measureScenario(scenario, { dir: path.join(scratch.dir, 'recording'), progress }).finally(() =>
    scratch.remove(),
  );
  const errorsMs = result.runs.flatMap(({ clicks }) => {
    // The clock of the changes starts a little before the first click does.
    const beforeMs = medianOrNull(
      clicks.filter(({ atMs }) => atMs < CHANGE_AT_MS - UNSURE_MS).map(({ endToEndMs }) => endToEndMs),
    );
    const afterMs = medianOrNull(
      clicks
        .filter(({ atMs }) => atMs > CHANGE_AT_MS)
        .slice(0, 3)
        .map(({ endToEndMs }) => endToEndMs),
    );
    return beforeMs === null || afterMs === null ? [] : round(afterMs - beforeMs - KNOWN_DELAY_MS);
  });
  return { result, errorsMs };
}
