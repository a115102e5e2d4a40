import * as Plot from '@observablehq/plot';
import { present } from '../common/numbers.js';
import { FIGURES, SUMMARY_FIGURES } from '../figures/figures.js';
import { figuresIn, mainFigureOf, steadyFiguresIn } from '../readings/measurement.js';
import type { LatencyResult } from '../verdict/result.js';
import { type HistoryPoint, otherRigOf } from './history.js';
import { coloured, COLOURS, type Content } from './html.js';
import { ABSENT } from './rows.js';
import { chart, type Chart, draw, legend, styleOf } from './svg.js';

const MAX_LABEL_LENGTH = 48;
/** A budget further out than this many times the highest reading would flatten the rest, so it stands at the edge. */
const BUDGET_REACH = 2;
/** About this many letters of a budget's label fit along the axis. */
const AXIS_LETTERS = 100;
const SERIES_COLOURS = ['#3b82f6', '#d97706', '#16a34a', '#a855f7', '#ef4444', '#0891b2', '#db2777', '#78716c'];

/** A matrix's cells differ at the end of their names, so the middle is what goes. */
function shortened(text: string): string {
  const letters = [...text];
  const kept = MAX_LABEL_LENGTH - 13;
  return letters.length > MAX_LABEL_LENGTH ? `${letters.slice(0, 12).join('')}…${letters.slice(-kept).join('')}` : text;
}

interface BudgetLabel {
  row: number;
  ms: number;
  text: string;
  fill: string;
}

/** A label that would run into the next budget's mark joins that one's label. */
function uncrowded(labels: BudgetLabel[], edgeMs: number): BudgetLabel[] {
  const kept: BudgetLabel[] = [];
  for (const label of labels.toSorted((a, b) => a.row - b.row || a.ms - b.ms)) {
    const last = kept.at(-1);
    if (last?.row === label.row && label.ms - last.ms < (edgeMs * last.text.length) / AXIS_LETTERS) {
      const fill = last.fill === COLOURS.bad ? last.fill : label.fill;
      kept[kept.length - 1] = { ...label, text: `${last.text}, ${label.text}`, fill };
    } else kept.push(label);
  }
  return kept;
}

export function sideBySide(results: LatencyResult[]): Chart | undefined {
  const read = results.filter((result) => figuresIn(result).length > 0);
  if (read.length === 0) return undefined;
  const label = (row: number): string => shortened(read[row]!.name);
  const figures = SUMMARY_FIGURES.filter((name) => read.some((result) => steadyFiguresIn(result).includes(name)));
  const edgeMs =
    BUDGET_REACH * Math.max(...read.flatMap((result) => steadyFiguresIn(result).map((name) => result[name]!.max)));
  const marks = figures.flatMap((name) => {
    const { colour, symbol } = styleOf(name);
    const spans = read.flatMap((result, row) =>
      result[name] && steadyFiguresIn(result).includes(name) ? { row, ...result[name] } : [],
    );
    const budgets = read.flatMap(({ checks }, row) =>
      checks
        .filter(({ figure }) => figure.startsWith(`${name}.`) && spans.some((span) => span.row === row))
        .map(({ figure, allowed, level, outcome }) => ({
          row,
          ms: Math.min(allowed, edgeMs),
          mark: allowed > edgeMs ? '›' : level === 'warn' ? '┊' : '┃',
          text: `${figure.split('.')[1]} ${allowed}`,
          fill: outcome === 'over' && level === 'error' ? COLOURS.bad : colour,
        })),
    );
    const dy = figures.indexOf(name) % 2 === 0 ? -6 : 7;
    return [
      Plot.ruleY(spans, { y: 'row', x1: 'min', x2: 'max', dy, stroke: colour, strokeWidth: 3, strokeOpacity: 0.5 }),
      Plot.dot(spans, { y: 'row', x: 'p50', dy, fill: colour, r: 4, symbol }),
      Plot.text(budgets, { y: 'row', x: 'ms', text: 'mark', dy, fill: 'fill', ariaDescription: 'budgets' }),
      Plot.text(uncrowded(budgets, edgeMs), {
        y: 'row',
        x: 'ms',
        text: 'text',
        dy,
        dx: 5,
        fill: 'fill',
        textAnchor: 'start',
        fontSize: 10,
      }),
    ];
  });
  return chart(
    'Side by side',
    ['The median and the range of all readings.', legend(figures, '┃ budget', '┊ warns')],
    draw('The latency of every scenario', {
      width: 1100,
      height: 50 + 34 * read.length,
      marginLeft: 20 + 7 * Math.max(...read.map((_, row) => label(row).length)),
      marginRight: 60,
      marginTop: 6,
      marginBottom: 38,
      x: { label: 'Latency, ms', zero: true, grid: true, nice: true },
      y: { type: 'point', domain: read.map((_, row) => row), tickFormat: label, label: null, grid: true },
      color: { type: 'identity' },
      marks,
    }),
  );
}

/** The main figure against the matrix's first key, with a line for each combination of the others. */
function sweep(name: string, cells: LatencyResult[]): Chart | undefined {
  const read = cells.filter((cell) => figuresIn(cell).length > 0);
  if (read.length === 0) return undefined;
  const [key = '', ...otherKeys] = Object.keys(cells[0]!.matrix!.values);
  const figure = mainFigureOf(read[0]!);
  const xOf = ({ matrix }: LatencyResult): string | number => matrix!.values[key]!;
  const seriesOf = ({ matrix }: LatencyResult): string =>
    otherKeys.map((other) => `${other}=${matrix!.values[other]}`).join(' ');
  const [xs, series] = [[...new Set(cells.map(xOf))], [...new Set(read.map(seriesOf))]];
  const isNumeric = xs.every((x) => typeof x === 'number');
  const colourOf = (i: number): string => SERIES_COLOURS[i % SERIES_COLOURS.length]!;
  const marks = series.flatMap((each, i) => {
    const points = read
      .filter((cell) => seriesOf(cell) === each && cell[figure])
      .map((cell) => ({ x: xOf(cell), ...cell[figure]!, ...cell.intervals[figure]?.p50 }));
    const style = { x: 'x', stroke: colourOf(i), dx: (i - (series.length - 1) / 2) * Math.min(7, 40 / series.length) };
    return [
      Plot.line(isNumeric ? points : [], { ...style, y: 'p50', sort: 'x', strokeOpacity: 0.5 }),
      Plot.ruleX(points, { ...style, y1: 'min', y2: 'max' }),
      Plot.ruleX(points, { ...style, y1: 'low', y2: 'high', strokeWidth: 5, strokeOpacity: 0.5 }),
      Plot.dot(points, { ...style, y: 'p50', fill: colourOf(i), r: 3.5 }),
    ];
  });
  const lines = otherKeys.length > 0 ? series.map((each, i) => coloured(colourOf(i), `● ${each}`)) : [];
  return chart(
    `The sweep of ${name}`,
    [
      'The median, its 95% interval (thick; it needs five runs) and the range of all readings (thin).',
      legend([], ...lines),
    ],
    draw(`${FIGURES[figure].label} against ${key}`, {
      height: 300,
      marginTop: 30,
      marginBottom: 42,
      x: isNumeric
        ? { label: key, ticks: xs, inset: 40 }
        : { label: key, type: 'point', domain: xs, tickFormat: (x) => shortened(String(x)) },
      y: { label: `${FIGURES[figure].label}, ms`, zero: true, grid: true, nice: true },
      marks,
    }),
  );
}

export function sweeps(results: LatencyResult[]): Chart[] {
  const names = new Set(present(results.map(({ matrix }) => matrix?.of)));
  return present(
    [...names].map((name) =>
      sweep(
        name,
        results.filter(({ matrix }) => matrix?.of === name),
      ),
    ),
  );
}

export function trend(result: LatencyResult, history: HistoryPoint[]): Content {
  const figure = mainFigureOf(result);
  // A scenario's name gains its project's when the config gets a second one.
  const names = [result.name, result.name.replace(/ \[[^\]]*\]$/, '')];
  const points = history.flatMap(({ scenarios }, run) => {
    const point = names.map((name) => scenarios.find((each) => each?.name === name)).find(Boolean);
    const ms = point?.[figure];
    return typeof ms === 'number' && point?.rig === otherRigOf(result) ? { run, ms } : [];
  });
  if (points.length < 2) return ABSENT;
  return draw(`${FIGURES[figure].label} p50 of the last ${points.length} runs`, {
    width: 90,
    height: 26,
    margin: 3,
    x: { axis: null },
    y: { axis: null, zero: true },
    marks: [
      Plot.areaY(points, { x: 'run', y: 'ms', fill: styleOf(figure).colour, fillOpacity: 0.15 }),
      Plot.line(points, { x: 'run', y: 'ms', stroke: styleOf(figure).colour }),
    ],
  });
}
