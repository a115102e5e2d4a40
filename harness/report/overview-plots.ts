import * as Plot from '@observablehq/plot';
import { extent } from 'simple-statistics';
import { present } from '../common/numbers.js';
import { FIGURES } from '../scenario/figures.js';
import { figuresIn, mainFigureOf, steadyFiguresIn } from '../judge/readings/measurement.js';
import type { LatencyResult } from '../judge/verdict/result.js';
import { type HistoryPoint, otherRigOf } from './history.js';
import { coloured, COLOURS, type Content } from './html.js';
import { type Bar, drawLanes } from './lanes-plot.js';
import { ABSENT } from './rows.js';
import { chart, type Chart, draw, legend, styleOf } from './svg.js';

const MAX_LABEL_LENGTH = 36;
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

/** A label that would run into the next budget's mark joins that one's label. */
function uncrowded(budgets: Bar[], edgeMs: number): Bar[] {
  const sorted = budgets.toSorted((a, b) => a.x1 - b.x1);
  sorted.slice(1).forEach((next, i) => {
    const { x1, text = '' } = sorted[i]!;
    if (next.x1 - x1 < (edgeMs * text.length) / AXIS_LETTERS)
      [sorted[i]!.text, next.text] = ['', `${text}, ${next.text}`];
  });
  return sorted;
}

export function sideBySide(results: LatencyResult[]): Chart | undefined {
  const shown = results.flatMap((result) =>
    steadyFiguresIn(result).map((figure, i) => ({ result, figure, isMain: i === 0 })),
  );
  if (shown.length === 0) return undefined;
  const edgeMs = BUDGET_REACH * Math.max(...shown.map(({ result, figure }) => result[figure]!.max));
  const rows = shown.map(({ result, figure, isMain }) => {
    const [{ min, p50, max }, { colour }] = [result[figure]!, styleOf(figure)];
    const budgets = result.checks
      .filter((check) => check.figure.startsWith(`${figure}.`))
      .map(({ figure: name, allowed, level, outcome }) => ({
        x1: Math.min(allowed, edgeMs),
        x2: Math.min(allowed, edgeMs),
        text: `${name.split('.')[1]} ${allowed}`,
        colour: level === 'warn' ? COLOURS.warn : outcome === 'over' ? COLOURS.bad : COLOURS.good,
      }));
    const bars = [{ x1: min, x2: max, ringX: p50, colour, isFaint: true }, ...uncrowded(budgets, edgeMs)];
    return { name: isMain ? shortened(result.name) : FIGURES[figure].label.toLowerCase(), bars };
  });
  const domain = extent([0, ...rows.flatMap(({ bars }) => bars.flatMap(({ x1, x2 }) => [x1, x2]))]);
  return chart(
    'Side by side',
    [
      'The range of all readings, with a ring at the median.',
      legend([...new Set(shown.map(({ figure }) => figure))], '◆ budget'),
    ],
    drawLanes('The latency of every scenario', { axis: 'Latency, ms', domain, rows }),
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
