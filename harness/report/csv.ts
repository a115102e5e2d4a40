import { stringify } from 'csv-stringify/sync';
import { figuresIn } from '../judge/readings/measurement.js';
import type { LatencyResult } from '../judge/verdict/result.js';

/** Scripts read these by position, so later figures come after them. */
const COLUMNS = ['scenario', 'run', 'click', 'atMs', 'internalMs', 'endToEndMs', 'confidence', 'reason'];

/** One row for each sound that was played. A name that a spreadsheet would run as a formula gets an apostrophe. */
export function clicksCsv(result: LatencyResult): string {
  const rows = result.runs.flatMap((each, run) =>
    each.readings.map((reading, i) => ({ scenario: result.name, run: run + 1, click: i + 1, ...reading })),
  );
  return stringify(rows, {
    header: true,
    columns: [...new Set([...COLUMNS, ...figuresIn(result).filter((name) => rows.some((row) => name in row))])],
    escape_formulas: true,
  });
}
