import Table from 'cli-table3';
import { INSTRUMENTS } from '../analysis/measurement.js';
import { printable } from '../common/text.js';
import type { LatencyResult } from '../verdict/result.js';
import { describeCheck } from '../verdict/wording.js';
import type { Results } from './results-file.js';
import {
  INSTRUMENT_NAMES,
  notesOf,
  OVERVIEW_HEAD,
  overviewRow,
  runNotes,
  stepSentence,
  tally,
  tenths,
  withInterval,
} from './rows.js';

function textTable(head: string[], rows: string[][]): string {
  const table = new Table({ head, style: { head: [], border: [], compact: true } });
  table.push(...rows.map((cells) => cells.map((cell) => printable(cell).replaceAll('\n', ' '))));
  return table.toString();
}

export function runText({ scenarios, warnings }: Results): string {
  const table = scenarios.length > 0 ? [textTable(OVERVIEW_HEAD, scenarios.map(overviewRow))] : [];
  return printable([...table, ...runNotes({ warnings, scenarios }), `${tally(scenarios)}.`].join('\n'));
}

/** One result in full, but for its error. */
export function resultText(result: LatencyResult): string {
  const { runs, intervals, stages, glitches, lostPercent, checks } = result;
  const read = INSTRUMENTS.filter((key) => result[key]);
  const readings = read.map(
    (key) =>
      `${INSTRUMENT_NAMES[key]} readings, ms: ${runs.map(({ clicks }) => clicks.flatMap((click) => click[key] ?? []).join(', ')).join(' | ')}`,
  );
  const rows = read.map((key) => {
    const { count, min, p50, p95, p99, max, mean } = result[key]!;
    return [
      INSTRUMENT_NAMES[key],
      String(count),
      tenths(min),
      withInterval(p50, intervals[key]?.p50),
      ...[p95, p99, max, mean].map(tenths),
    ];
  });
  const lines = [
    ...readings,
    rows.length > 0 && textTable(['ms', 'count', 'min', 'p50', 'p95', 'p99', 'max', 'mean'], rows),
    lostPercent !== null && `Lost: ${lostPercent}%`,
    rows.length > 0 && `Glitches: ${glitches ?? 'not traced'}`,
    stages.length > 0 &&
      `Stages, ms (~ is an estimate): ${stages.map(({ name, ms, estimate }) => `${name} ${estimate ? '~' : ''}${tenths(ms)}`).join(', ')}`,
    ...stepSentence(result),
    ...checks.filter(({ outcome }) => outcome === 'within').map((check) => `Within budget: ${describeCheck(check)}`),
    ...notesOf(result).slice(result.error ? 1 : 0),
  ];
  return printable(lines.filter(Boolean).join('\n'));
}
