// A value over time, with the runs one after the other. Every plot of readings is one of these.
import * as Plot from '@observablehq/plot';
import { extent } from 'simple-statistics';
import { type FigureName, SUMMARY_FIGURES, type SummaryFigure } from '../scenario/figures.js';
import {
  mainFigureOf,
  readingsFor,
  readingsOf,
  type RunReadings,
  steadyFiguresIn,
} from '../judge/readings/measurement.js';
import type { LatencyResult } from '../judge/verdict/result.js';
import { coloured, COLOURS, type Content } from './html.js';
import { tenths } from './rows.js';
import { chart, type Chart, draw, legend, styleOf } from './svg.js';

const MOST_POINTS = 600;
const RUN_GAP_S = 0.4;

interface Timed {
  atMs: number;
}

interface Series {
  /** Its budgets are drawn too. */
  figure?: FigureName;
  colour: string;
  /** Without one, the points of a run are joined by a line. */
  symbol?: Plot.SymbolName;
  pointsOf: (run: RunReadings) => (Timed & { value: number | null | undefined })[];
}

/** Things that happened at a moment and have no value. Each kind has a sign, in a row above the values. */
interface Events {
  sign: string;
  name: string;
  colour: string;
  of: (run: RunReadings, number: number) => Timed[];
}

interface Readings {
  title: string;
  caption?: Content;
  axis: Plot.ScaleOptions;
  series: Series[];
  events?: Events[];
  /** Other lines to set the values against. */
  levels?: { value: number; text: string; colour: string }[];
}

/** A soak has too many points to draw. The lowest and highest of each stretch keep every spike and step. */
function thinned<T extends { value: number }>(points: T[]): T[] {
  if (points.length <= MOST_POINTS) return points;
  const size = Math.ceil((2 * points.length) / MOST_POINTS);
  return Array.from({ length: Math.ceil(points.length / size) }, (_, i) => {
    const sorted = points.slice(i * size, (i + 1) * size).sort((a, b) => a.value - b.value);
    return [sorted[0]!, sorted.at(-1)!];
  }).flat();
}

function plotOf(
  { runs, checks }: LatencyResult,
  { title, caption, axis, series, events = [], levels = [] }: Readings,
): Chart {
  let endS = 0;
  const zerosS = runs.map((run, i) => {
    const [firstMs, lastMs] = extent([0, ...series.flatMap(({ pointsOf }) => pointsOf(run).map(({ atMs }) => atMs))]);
    const zeroS = i === 0 ? 0 : endS + RUN_GAP_S - firstMs / 1000;
    endS = zeroS + lastMs / 1000;
    return { zeroS, dividerS: endS + RUN_GAP_S / 2 };
  });
  const placed = <T extends Timed>(of: (run: RunReadings, number: number) => T[]): (T & { s: number; run: number })[] =>
    runs.flatMap((run, i) =>
      of(run, i + 1).map((each) => ({ ...each, run: i, s: zerosS[i]!.zeroS + each.atMs / 1000 })),
    );
  const drawn = series.map((each) => ({
    ...each,
    points: thinned(
      placed(each.pointsOf).flatMap(({ value, ...at }) => (typeof value === 'number' ? { ...at, value } : [])),
    ),
  }));
  // A ceiling far beyond the readings would flatten them. It is in the table anyway.
  const reach = 6 * Math.max(...drawn.flatMap(({ points }) => points.map(({ value }) => Math.abs(value))));
  const budgets = series.flatMap(({ figure: name, colour }) =>
    checks
      .filter(({ figure, allowed }) => figure.split('.')[0] === name && Math.abs(allowed) <= reach)
      .map(({ figure, level, allowed }) => ({
        value: allowed,
        colour,
        text: `${figure} ${level === 'warn' ? 'warns at' : 'budget'} ${allowed}`,
      })),
  );
  const happened = events
    .map((each) => ({ ...each, times: placed(each.of).slice(0, MOST_POINTS) }))
    .filter(({ times }) => times.length > 0);
  const drawing = draw(`${title}, over time`, {
    height: 280,
    marginTop: 40,
    marginBottom: 38,
    x: { label: 'Time, s', inset: 10, tickFormat: '~f' },
    y: { grid: true, nice: true, ...axis },
    color: { type: 'identity' },
    marks: [
      Plot.ruleX(zerosS.slice(0, -1), { x: 'dividerS', stroke: COLOURS.faint }),
      Plot.ruleY([...levels, ...budgets], { y: 'value', stroke: 'colour', strokeDasharray: '6 4' }),
      Plot.text([...levels, ...budgets], { y: 'value', text: 'text', fill: 'colour', frameAnchor: 'right', dy: -8 }),
      drawn.map(({ points, colour, symbol }) =>
        symbol
          ? Plot.dot(points, { x: 's', y: 'value', fill: colour, symbol, r: points.length > 150 ? 1.8 : 3 })
          : Plot.line(points, { x: 's', y: 'value', z: 'run', sort: 's', stroke: colour }),
      ),
      happened.map(({ times, sign, colour }) =>
        Plot.text(times, { x: 's', text: () => sign, frameAnchor: 'top', dy: -14, fill: colour }),
      ),
    ],
  });
  const figures = SUMMARY_FIGURES.filter((name) =>
    drawn.some(({ figure, points }) => figure === name && points.length > 0),
  );
  const signs = happened.map(({ sign, name, colour }) => coloured(colour, `${sign} ${name}`));
  return chart(title, [caption, runs.length > 1 && ' Grey lines divide the runs.', legend(figures, ...signs)], drawing);
}

const seriesOf = (figure: SummaryFigure): Series => ({
  figure,
  ...styleOf(figure),
  pointsOf: (run) => readingsFor(run, figure).map(({ atMs, [figure]: value }) => ({ atMs, value })),
});

const lostEvents = (figure: SummaryFigure): Events => ({
  sign: '×',
  name: 'lost',
  colour: COLOURS.bad,
  of: ({ readings }) => readings.filter((reading) => reading[figure] === null),
});

export function latencyPlot(result: LatencyResult, noun: string): Chart {
  const { steps, judgedArrival, arrivalsMs } = result;
  const others = judgedArrival ? arrivalsMs!.toSpliced(judgedArrival === 'first' ? 0 : -1, 1) : [];
  return plotOf(result, {
    title: `Each ${noun}`,
    axis: { label: 'Latency, ms', zero: true },
    series: steadyFiguresIn(result).map(seriesOf),
    events: [
      lostEvents(mainFigureOf(result)),
      { sign: '▼', name: 'dropout', colour: COLOURS.bad, of: ({ dropouts = [] }) => dropouts },
      {
        sign: '↕',
        name: 'step',
        colour: COLOURS.unsure,
        of: (_, number) => steps?.filter(({ run }) => run === number) ?? [],
      },
    ],
    levels: others.map((value) => ({ value, text: `another arrival, ${tenths(value)} ms`, colour: COLOURS.unsure })),
  });
}

export function beatPlot(result: LatencyResult): Chart | undefined {
  if (!result.beatErrorMs) return undefined;
  // A beat that is exact to the sample should look so.
  const reachMs = Math.max(1, 1.2 * result.beatErrorMs.max);
  const pointsOf: Series['pointsOf'] = (run) =>
    readingsOf(run, 'beats').map(({ atMs, offsetMs }) => ({ atMs, value: offsetMs }));
  return plotOf(result, {
    title: 'Each beat',
    caption: 'How far each is from the steady grid. Above 0 it is late.',
    axis: { label: 'Error, ms', domain: [-reachMs, reachMs] },
    series: [{ ...styleOf('beatErrorMs'), pointsOf }],
    events: [
      lostEvents('beatErrorMs'),
      { sign: '▼', name: 'extra', colour: COLOURS.warn, of: ({ extraBeats = [] }) => extraBeats },
    ],
  });
}

export function echoPlot(result: LatencyResult): Chart | undefined {
  if (!result.runs.some(({ echo }) => echo?.length)) return undefined;
  const bound = result.echoIsBound
    ? ' After that no echo was found, so there the line is all that the speaker played.'
    : '';
  const pointsOf: Series['pointsOf'] = ({ echo = [] }) => echo.map(({ atMs, echoDb }) => ({ atMs, value: echoDb }));
  return plotOf(result, {
    title: 'Echo',
    caption: `The sender's voice coming back. Until the signal begins the call is starting, which echoDb leaves out.${bound}`,
    axis: { label: 'Echo, dB', zero: true },
    series: [{ figure: 'echoDb', colour: COLOURS.plain, pointsOf }],
    events: [{ sign: '▼', name: 'the signal begins', colour: COLOURS.unsure, of: () => [{ atMs: 0 }] }],
  });
}

export function lipSyncPlot(result: LatencyResult): Chart | undefined {
  if (!result.runs.some(({ frames }) => frames?.length)) return undefined;
  return plotOf(result, {
    title: 'Lip sync',
    caption: "Each frame's latency, and a line for the lip sync. Above 0 the sound is early, and below 0 it is late.",
    axis: { label: 'ms', zero: true },
    series: [seriesOf('videoMs'), { ...seriesOf('lipSyncMs'), symbol: undefined }],
  });
}
