import { round } from '../common/numbers.js';
import { printable } from '../common/text.js';
import { FIGURE_NAMES, type FigureName, FIGURES, rowOf } from '../scenario/figures.js';
import { mainFigureOf } from '../judge/readings/measurement.js';
import { type LatencyResult, valueOf } from '../judge/verdict/result.js';
import { describeBound, formatInterval, signed } from '../judge/verdict/wording.js';
import { doubtSentence, marked } from './doubts.js';
import type { Results } from './results-file.js';
import { ABSENT, environmentFacts, notesOf, tally, verdictOf, withUnit } from './rows.js';

const markOf = ({ status, earlierAttempts }: LatencyResult): string =>
  status === 'failed' ? '❌' : status === 'passed' && !earlierAttempts ? '✅' : '⚠️';

/** No markup, link, mention or new cell can come of it. A zero-width space is what stops GitHub's own links. */
function plain(text: string): string {
  return printable(text)
    .replace(/\s+/g, ' ')
    .replace(/[&<>]/g, (char) => ({ '&': '&amp;', '<': '&lt;', '>': '&gt;' })[char]!)
    .replace(/[\\`*[\]|~$!]|(?<![a-z\d])_|_(?![a-z\d])/gi, '\\$&')
    .replace(/@|#(?=\d)|:(?=\/\/|\w+:)|\bwww(?=\.)/gi, '$&&#8203;');
}

/** A comment has more readers than the report has, so what a page threw or a program printed stays out of it. */
function ownNotesOf(result: LatencyResult): string[] {
  const quotation = /(?<=The page threw): .*|\.? It said: .*|(?<= failed): \w+\.(evaluate|\$|waitForFunction).*/s;
  const notes = notesOf(result).map((note) => note.replace(quotation, '. The report has its words.'));
  return [...new Set(notes)];
}

/** By this a workflow finds its earlier comment, to replace it. */
const MARKER = '<!-- audio-latency -->';
/** GitHub takes 65,536 in a comment. */
const MOST_CHARACTERS = 60_000;

const row = (cells: string[]): string => `| ${cells.join(' | ')} |`;

/** The main figure's change is the gate's own estimate, with its verdict. The others are plain differences. */
function changeOf(result: LatencyResult, name: FigureName): string {
  const [now, before, { regression }] = [valueOf(result, name), result.baselineFigures?.[name], result];
  if (regression && name === mainFigureOf(result))
    return `${signed(round(regression.addedMs, 1))} ms (${formatInterval(regression.interval)}), ${regression.verdict}`;
  if (now === null || before === undefined) return ABSENT;
  const size = withUnit(name, Math.abs(now - before));
  return parseFloat(size) === 0 ? 'none' : `${now > before ? '+' : '-'}${size}`;
}

/** Its main figure first. One that only the baseline has is shown too, as missing. */
function figuresToShow(result: LatencyResult): FigureName[] {
  const { checks, baselineFigures = {} } = result;
  const isShown = (name: FigureName): boolean =>
    checks.some(({ figure }) => figure.split('.')[0] === name) ||
    ((valueOf(result, name) !== null || name in baselineFigures) &&
      Boolean(rowOf(name).shape === 'summary' || rowOf(name).headline));
  return [...new Set([mainFigureOf(result), ...FIGURE_NAMES.filter(isShown)])];
}

function tableOf(results: LatencyResult[], namesOf: (result: LatencyResult) => FigureName[]): string[] {
  const hasBaseline = results.some(({ baselineFigures }) => baselineFigures);
  const head = ['Scenario', 'Verdict', 'Figure', 'Now', ...(hasBaseline ? ['Baseline', 'Change'] : []), 'Budget'];
  const rows = results.flatMap((result) =>
    namesOf(result).map((name, i) => {
      const bounds = result.checks
        .filter(({ figure, level }) => figure.split('.')[0] === name && level === 'error')
        .map((check) =>
          `${check.figure.split('.')[1] ?? ''} ${describeBound(check)}${check.outcome === 'within' ? '' : ' ❌'}`.trim(),
        );
      return row([
        ...(i === 0 ? [plain(result.name), `${markOf(result)} ${verdictOf(result)}`] : ['', '']),
        FIGURES[name].label,
        marked(withUnit(name, valueOf(result, name)), result, name),
        ...(hasBaseline ? [withUnit(name, result.baselineFigures?.[name]), changeOf(result, name)] : []),
        bounds.join(', ') || ABSENT,
      ]);
    }),
  );
  return rows.length > 0 ? [row(head), row(head.map(() => '---')), ...rows] : [];
}

/** As many of the lines as fit. */
function cutTo(characters: number, lines: string[]): string {
  let left = characters;
  const kept = lines.filter((line) => (left -= line.length + 1) >= 0);
  return [...kept, ...(kept.length < lines.length ? ['', 'The rest is in overview.html.'] : [])].join('\n');
}

/** For a pull request's comment: a line for each scenario, what failed, and the rest folded away. */
export function overviewMarkdown({ scenarios, warnings, environment }: Results): string {
  const ordered = scenarios.toSorted((a, b) => Number(a.status === 'passed') - Number(b.status === 'passed'));
  const listed = (pick: (notes: string[], failures: number) => string[]): string[] =>
    ordered.flatMap((result) =>
      pick(ownNotesOf(result), result.error ? 1 : 0).map(
        (note) => `- **${plain(result.name).trim()}**: ${plain(note)}`,
      ),
    );
  const parts = [
    tableOf(ordered, (result) => [mainFigureOf(result)]),
    [
      ...warnings.map(({ code, message }) => `- ${code}: ${plain(message)}`),
      ...listed((notes, failures) => notes.slice(0, failures)),
    ],
    tableOf(ordered, figuresToShow),
    listed((notes, failures) => notes.slice(failures)),
  ];
  const [main, failures, all, notes] = parts.map((lines) => cutTo(MOST_CHARACTERS / parts.length, lines));
  const facts = ['Times are medians, and brackets hold 95% intervals', ...Object.values(environmentFacts(environment))];
  const blocks = [
    `${MARKER}\n### Audio latency`,
    `${tally(scenarios)}.`,
    main,
    ...doubtSentence(scenarios),
    failures,
    '<details><summary>Every figure, and the notes</summary>',
    all,
    notes,
    plain(facts.join(' · ')),
    '</details>',
  ];
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}
