import Table from 'cli-table3';
import { printable } from '../common/text.js';
import { FIGURES } from '../figures/figures.js';
import { figuresIn, readingsByRun } from '../readings/measurement.js';
import type { LatencyResult } from '../verdict/result.js';
import { describeCheck } from '../verdict/wording.js';
import type { Results } from './results-file.js';
import {
  dropoutSentence,
  notesOf,
  numberFacts,
  overviewTable,
  runNotes,
  stepSentence,
  summaryTable,
  tally,
  tenths,
} from './rows.js';

function textTable({ head, rows }: { head: string[]; rows: string[][] }): string {
  const table = new Table({ head, style: { head: [], border: [], compact: true } });
  table.push(...rows.map((cells) => cells.map((cell) => printable(cell).replaceAll('\n', ' '))));
  return table.toString();
}

export function runText({ scenarios, warnings }: Results): string {
  const table = scenarios.length > 0 ? [textTable(overviewTable(scenarios))] : [];
  const failures = failureLines(scenarios);
  const notes = runNotes({ warnings, scenarios }).filter((note) => !failures.includes(note));
  return printable([...table, ...notes, `${tally(scenarios)}.`].join('\n'));
}

function failureLines(scenarios: LatencyResult[]): string[] {
  return scenarios.flatMap(({ name, error }) => (error ? `${name}: ${error.code}: ${error.message}` : []));
}

/** Each failure's cause and remedy, which go last so that they are what the user sees. */
export function printFailures({ scenarios }: Results): void {
  for (const line of failureLines(scenarios)) console.log(printable(`\n${line}`));
}

/** One result in full, but for its error. */
export function resultText(result: LatencyResult): string {
  const { runs, stages, checks } = result;
  const read = figuresIn(result);
  const lines = [
    ...read.map(
      (name) =>
        `${FIGURES[name].label} readings, ms: ${readingsByRun(runs, name)
          .map((each) => each.join(', '))
          .join(' | ')}`,
    ),
    read.length > 0 && textTable(summaryTable(result)),
    ...numberFacts(result),
    stages.length > 0 &&
      `Stages, ms (~ is an estimate): ${stages.map(({ name, ms, estimate }) => `${name} ${estimate ? '~' : ''}${tenths(ms)}`).join(', ')}`,
    ...stepSentence(result),
    ...dropoutSentence(result),
    ...checks.filter(({ outcome }) => outcome === 'within').map((check) => `Within budget: ${describeCheck(check)}`),
    ...notesOf(result).slice(result.error ? 1 : 0),
  ];
  return printable(lines.filter(Boolean).join('\n'));
}
