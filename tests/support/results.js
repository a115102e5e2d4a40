import { nothingMeasured } from '../../harness/judge/readings/measurement.js';
import { summarize } from '../../harness/judge/readings/summary.js';
import { resultOf } from '../../harness/judge/verdict/result.js';

/** A result with these end-to-end readings in each run, for the code that judges and shows results. */
export function resultWith(runsMs, name = 'made up', more = {}) {
  const read = runsMs.flat().filter((ms) => ms !== null);
  const measurement = {
    ...nothingMeasured(null),
    endToEndMs: summarize(read),
    reasons: { internalMs: 'tracing was off' },
    lostPercent: 100 * (1 - read.length / runsMs.flat().length),
    runs: runsMs.map((run) => ({
      kind: 'clicks',
      readings: run.map((endToEndMs, i) => ({
        atMs: 200 * i,
        endToEndMs,
        internalMs: null,
        confidence: endToEndMs && 1,
      })),
    })),
  };
  return { ...resultOf(name, 'baseline', measurement), ...more };
}

export function resultsOf(scenarios, run = {}) {
  const startedAt = '2024-02-29T12:00:00.000Z';
  return { formatVersion: 1, run: { id: 'run', startedAt, ...run }, environment: {}, warnings: [], scenarios };
}
