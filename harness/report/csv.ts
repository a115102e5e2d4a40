import { stringify } from 'csv-stringify/sync';
import type { LatencyResult } from '../verdict/result.js';

const COLUMNS = ['scenario', 'run', 'click', 'atMs', 'internalMs', 'endToEndMs', 'confidence', 'reason'];

/** One row for each click. A name that a spreadsheet would run as a formula gets an apostrophe. */
export function clicksCsv({ name, runs }: LatencyResult): string {
  const rows = runs.flatMap(({ clicks }, run) =>
    clicks.map((click, i) => ({ scenario: name, run: run + 1, click: i + 1, ...click })),
  );
  return stringify(rows, { header: true, columns: COLUMNS, escape_formulas: true });
}
