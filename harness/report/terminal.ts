import Table from 'cli-table3';
import { sum } from 'simple-statistics';
import { present } from '../common/numbers.js';
import { plural, printable, wrapped } from '../common/text.js';
import { type FigureName, FIGURES, NUMBER_FIGURES, rowOf } from '../scenario/figures.js';
import { figuresIn, readingsByRun } from '../judge/readings/measurement.js';
import { type LatencyResult, valueOf } from '../judge/verdict/result.js';
import { describeCheck } from '../judge/verdict/wording.js';
import { doubtOf, doubtSentence } from './doubts.js';
import type { Results } from './results-file.js';
import {
  dropoutSentence,
  meaningOf,
  notesOf,
  numberFacts,
  overviewTable,
  runNotes,
  stallSentence,
  stepSentence,
  summaryTable,
  tally,
  tenths,
  type TextTable,
  withUnit,
} from './rows.js';

const LEAST_COLUMNS = 80;
/** Text is folded down to this width before any column is left out. */
const FOLDED = 20;

/** A log has no width of its own, and is often shown narrow. */
export function terminalColumns(): number {
  return Math.max(LEAST_COLUMNS, process.stdout.columns || Number(process.env.COLUMNS) || 0);
}

/** It folds its widest columns, and then leaves out those that say least. */
function textTable({ head, rows, spare = [] }: TextTable, columns = terminalColumns()): string {
  const cells = [head, ...rows].map((row) => row.map((cell) => printable(cell).replaceAll('\n', ' ')));
  const widths = head.map((_, i) => Math.max(...cells.map((row) => row[i]!.length)));
  const totalOf = (shown: number[], most = Infinity): number =>
    sum(shown.map((i) => Math.min(most, widths[i]!) + 3)) + 1;
  let shown = [...head.keys()];
  for (const column of spare) if (totalOf(shown, FOLDED) > columns) shown = shown.filter((i) => i !== column);
  let most = Math.max(...widths);
  while (most > 1 && totalOf(shown, most) > columns) most--;
  // A name is folded at its dashes too, and at last anywhere.
  const pieces = new RegExp(`.{1,${most}}$|.{1,${most}}(?= )|.{1,${most - 1}}[-./]|.{1,${most}}`, 'gu');
  const [top, ...body] = cells.map((row) =>
    shown.map((i) => (row[i]!.match(pieces) ?? []).map((piece) => piece.trim()).join('\n')),
  );
  const table = new Table({ head: top, style: { head: [], border: [], compact: true } });
  table.push(...body);
  return table.toString();
}

export function runText({ scenarios, warnings }: Results): string {
  const table = scenarios.length > 0 ? [textTable(overviewTable(scenarios)), ...doubtSentence(scenarios)] : [];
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
    ...doubtSentence([result]),
    stages.length > 0 &&
      `Stages, ms (~ is an estimate): ${stages.map(({ name, ms, estimate }) => `${name} ${estimate ? '~' : ''}${tenths(ms)}`).join(', ')}`,
    ...stepSentence(result),
    ...dropoutSentence(result),
    ...checks.filter(({ outcome }) => outcome === 'within').map((check) => `Within budget: ${describeCheck(check)}`),
    ...notesOf(result).slice(result.error ? 1 : 0),
  ];
  return printable(lines.filter(Boolean).join('\n'));
}

/** One result for a newcomer: each figure on a line, and then its warnings. */
export function briefText(result: LatencyResult): string {
  const columns = terminalColumns();
  const besides = (name: FigureName, spread?: string): string => {
    const doubt = doubtOf(result, name);
    return present([spread, doubt && `doubtful: ${doubt}`]).join('; ');
  };
  const summaries = figuresIn(result).map((name) => {
    const { p50, min, max, count } = result[name]!;
    const spread = count > 1 ? `the median of ${count}, from ${Math.round(min)} to ${Math.round(max)}` : undefined;
    return [FIGURES[name].label, `${Math.round(p50)} ms`, besides(name, spread)] as const;
  });
  const numbers = NUMBER_FIGURES.filter((name) => rowOf(name).headline && valueOf(result, name) !== null).map(
    (name) => [FIGURES[name].label, withUnit(name, valueOf(result, name)), besides(name)] as const,
  );
  const rows = [...summaries, ...numbers];
  const widthOf = (column: 0 | 1): number => Math.max(...rows.map((row) => row[column].length));
  const indent = ' '.repeat(Math.max(0, widthOf(0) + widthOf(1) + 7));
  const lateBuffers = result.glitches
    ? ` Chrome itself had ${plural(result.glitches, 'late buffer')}, as when a page is short of CPU.`
    : '';
  const notes = [
    ...figuresIn(result).map(meaningOf),
    ...dropoutSentence(result).map((where) => `A dropout is a hole in the sound. ${where}${lateBuffers}`),
    ...stallSentence(result),
    ...result.faults.flatMap(({ code, message, allowed }) => (allowed ? `${code}, allowed: ${message}` : [])),
    ...result.warnings.map(({ code, message }) => `${code}: ${message}`),
  ];
  return [
    ...rows.map(([name, value, spread]) =>
      `  ${name.padEnd(widthOf(0))}  ${value.padStart(widthOf(1))}   ${wrapped(spread, columns - indent.length).replaceAll('\n', `\n${indent}`)}`.trimEnd(),
    ),
    '',
    ...notes.map((note) => wrapped(note, columns)),
  ].join('\n');
}
