import { printable } from '../common/text.js';
import type { Results } from './results-file.js';
import { environmentFacts, notesOf, overviewTable, tally, verdictOf } from './rows.js';

const MARKS = {
  passed: '✅',
  flaky: '⚠️',
  'over budget': '❌',
  regressed: '❌',
  'not silent': '❌',
  'could not measure': '⚠️',
};

/** No markup, link, mention or new cell can come of it. A zero-width space is what stops GitHub's own links. */
function plain(text: string): string {
  return printable(text)
    .replace(/\s+/g, ' ')
    .replace(/[&<>]/g, (char) => ({ '&': '&amp;', '<': '&lt;', '>': '&gt;' })[char]!)
    .replace(/[\\`*[\]|~$!]|(?<![a-z\d])_|_(?![a-z\d])/gi, '\\$&')
    .replace(/@|#(?=\d)|:(?=\/\/|\w+:)|\bwww(?=\.)/gi, '$&&#8203;');
}

export function overviewMarkdown({ scenarios, warnings, environment }: Results): string {
  const row = (cells: string[]): string => `| ${cells.join(' | ')} |`;
  const { head, rows: cells } = overviewTable(scenarios);
  const rows = scenarios.map((result, i) =>
    row(cells[i]!.map(plain).with(1, `${MARKS[verdictOf(result)]} ${verdictOf(result)}`)),
  );
  const notes = [
    ...warnings.map(({ code, message }) => `- ${code}: ${plain(message)}`),
    ...scenarios.flatMap((result) =>
      notesOf(result).map((note) => `- **${plain(result.name).trim()}**: ${plain(note)}`),
    ),
  ];
  const blocks = [
    '### Audio latency',
    `${tally(scenarios)}.`,
    rows.length > 0 && [row(head), row(head.map(() => '---')), ...rows].join('\n'),
    notes.join('\n'),
    plain(['Brackets hold 95% intervals', ...Object.values(environmentFacts(environment))].join(' · ')),
  ];
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}
