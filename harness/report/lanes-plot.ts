// Rows on one axis of time: the level on a device, or bars. Every plot of what happened when is one of these.
import * as Plot from '@observablehq/plot';
import { extent } from 'simple-statistics';
import { clamped } from '../common/numbers.js';
import { shortened } from '../common/text.js';
import { msToFrames } from '../common/time.js';
import { peakOf } from '../sound/dsp/level.js';
import type { ReadSamples, Span } from '../sound/dsp/samples.js';
import { COLOURS, Markup } from './html.js';
import { draw, laneHeightOf } from './svg.js';

const COLUMNS = 450;
/** Of each column of a long stretch, only this much is looked at. */
const MOST_COLUMN_FRAMES = msToFrames(500);
const WIDTH = 1000;
const LETTER_WIDTH = 6.5;
const LABEL_LETTERS = 36;
const LABEL_TIERS = 4;

export interface Bar {
  x1: number;
  x2: number;
  colour: string;
  /** Written after its end; or, for a mark, above it. */
  text?: string;
  /** Written on it, as far as it fits. */
  words?: string;
  /** A place on it that gets a ring. */
  ringX?: number;
  isFaint?: boolean;
}

export interface Row {
  name: string;
  /** The peaks of a sound, evenly across the whole axis. */
  peaks?: number[];
  bars?: Bar[];
}

export interface Lanes {
  axis: string;
  rows: Row[];
  /** By default, as far as the bars reach. */
  domain?: [number, number];
  /** They cross all rows. */
  marks?: Bar[];
  /** Row `i` lies at `-i`. */
  more?: Plot.Markish;
}

export function peaksOf(read: ReadSamples, { startFrame, endFrame }: Span): number[] {
  const step = (endFrame - startFrame) / COLUMNS;
  const frames = clamped(Math.ceil(step), 1, MOST_COLUMN_FRAMES);
  return Array.from({ length: COLUMNS + 1 }, (_, i) => peakOf(read(Math.round(startFrame + i * step), frames)));
}

export function drawLanes(label: string, { axis, rows, domain, marks = [], more }: Lanes): Markup {
  const bars = rows.flatMap((row, i) => (row.bars ?? []).map((bar) => ({ ...bar, y: -i })));
  const [from = 0, to = 1] = domain ?? (bars.length > 0 ? extent(bars.flatMap(({ x1, x2 }) => [x1, x2])) : []);
  const widthOf = (texts: string[]): number => 30 + LETTER_WIDTH * Math.max(4, ...texts.map(({ length }) => length));
  const names = rows.map(({ name }) => shortened(name, LABEL_LETTERS));
  const [marginLeft, marginRight] = [widthOf(names), Math.min(180, widthOf(bars.map(({ text = '' }) => text)))];
  const pixelsOf = ({ x1, x2 }: Bar): number =>
    ((WIDTH - marginLeft - marginRight) * Math.abs(x2 - x1)) / (to - from || 1);
  const labelled = marks.filter(({ text }) => text);
  const marginTop = 10 + 13 * Math.min(LABEL_TIERS, labelled.length);
  const [place, written] = [{ y: 'y', x1: 'x1', x2: 'x2' }, { y: 'y', textAnchor: 'start', fontSize: 11 } as const];
  return draw(label, {
    width: WIDTH,
    height: marginTop + 42 + (rows.length > 12 ? 21 : 30) * rows.length,
    marginLeft,
    marginRight,
    marginTop,
    marginBottom: 42,
    x: { label: axis, labelAnchor: 'center', domain: [from, to], grid: true, tickFormat: '~f' },
    y: {
      domain: [0.5 - rows.length, 0.5],
      ticks: rows.map((_, i) => -i),
      tickFormat: (y: number) => names[-y],
      label: null,
    },
    color: { type: 'identity' },
    opacity: { type: 'identity' },
    marks: [
      Plot.rectX(marks, { x1: 'x1', x2: 'x2', fill: 'colour', fillOpacity: 0.15 }),
      rows.map(({ peaks = [] }, row) =>
        Plot.areaY(peaks, {
          x: (_, i) => from + (i * (to - from)) / COLUMNS,
          y1: (peak: number) => -row - laneHeightOf(peak),
          y2: (peak: number) => -row + laneHeightOf(peak),
          fill: COLOURS.plain,
          fillOpacity: 0.6,
        }),
      ),
      Plot.ruleX(marks, { x: 'x1', stroke: 'colour' }),
      Array.from({ length: LABEL_TIERS }, (_, tier) =>
        Plot.text(
          labelled.filter((_, i) => i % LABEL_TIERS === tier),
          {
            x: 'x1',
            text: 'text',
            frameAnchor: 'top',
            textAnchor: 'start',
            dx: 2,
            dy: 13 * tier + 4 - marginTop,
            fontSize: 11,
          },
        ),
      ),
      more,
      Plot.ruleY(bars, {
        ...place,
        stroke: 'colour',
        strokeWidth: 13,
        strokeOpacity: ({ isFaint }: Bar) => (isFaint ? 0.35 : 1),
      }),
      Plot.dot(
        bars.filter((bar) => pixelsOf(bar) < 2 && !bar.isFaint),
        { y: 'y', x: 'x1', fill: 'colour', symbol: 'diamond', r: 4 },
      ),
      Plot.dot(bars, { y: 'y', x: 'ringX', r: 3.5, fill: 'colour', stroke: 'currentColor' }),
      Plot.text(bars, { ...written, x: ({ x1, x2 }: Bar) => Math.max(x1, x2), text: 'text', dx: 8 }),
      Plot.text(
        bars.filter(({ words }) => words),
        {
          ...written,
          x: 'x1',
          text: (bar: Bar) => shortened(bar.words!, Math.floor(pixelsOf(bar) / LETTER_WIDTH)),
          dx: 3,
        },
      ),
    ],
  });
}
