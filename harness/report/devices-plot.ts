import * as Plot from '@observablehq/plot';
import { shortened } from '../common/text.js';
import { framesToMs } from '../common/time.js';
import { peakOf } from '../dsp/level.js';
import { overlaps, type ReadSamples, type Span, spanOf } from '../dsp/samples.js';
import type { Mark } from '../recording/marks.js';
import { COLOURS } from './html.js';
import { chart, type Chart, draw, laneHeightOf } from './svg.js';

const COLUMNS = 450;
const MOST_MARKS = 60;
const LABEL_LETTERS = 36;

/** A stretch of a test: the level on each device, and what the test did meanwhile. */
export function devicesPlot(rows: { name: string; read: ReadSamples }[], all: Mark[], span: Span): Chart {
  const secondsAt = (frame: number): number => framesToMs(Math.max(frame, span.startFrame)) / 1000;
  const step = Math.ceil((span.endFrame - span.startFrame) / COLUMNS) || 1;
  const frames = Array.from({ length: COLUMNS }, (_, i) => span.startFrame + i * step);
  const marks = all
    .filter(({ label, frame, endFrame = frame }) => label && overlaps([span], spanOf(frame, endFrame + 1)))
    .slice(-MOST_MARKS)
    .map(({ frame, endFrame = frame, label = '' }, i) => ({
      x1: secondsAt(frame),
      x2: secondsAt(endFrame),
      y: 1 + 0.45 * (i % 4),
      text: shortened(label, LABEL_LETTERS),
    }));
  const drawing = draw('The devices of a test', {
    width: 1000,
    height: 140 + 36 * rows.length,
    marginLeft: 170,
    marginRight: 120,
    marginBottom: 38,
    x: { label: 'Time, s', grid: true },
    y: {
      domain: [0.5 - rows.length, 2.8],
      ticks: rows.map((_, i) => -i),
      tickFormat: (y: number) => rows[-y]?.name,
      label: null,
    },
    marks: [
      ...rows.map(({ read }, row) => {
        const heights = frames.map((frame) => laneHeightOf(peakOf(read(frame, step))));
        const edge = (sign: number): number[] => heights.map((height) => sign * height - row);
        return Plot.areaY(frames, { x: secondsAt, y1: edge(-1), y2: edge(1), fill: COLOURS.plain, fillOpacity: 0.6 });
      }),
      Plot.ruleX(marks, { x: 'x1', y1: 0.5 - rows.length, y2: 'y', stroke: COLOURS.faint }),
      Plot.ruleY(marks, { y: 'y', x1: 'x1', x2: 'x2', stroke: COLOURS.unsure, strokeWidth: 2 }),
      Plot.text(marks, { x: 'x1', y: 'y', text: 'text', textAnchor: 'start', dx: 2, dy: -7, fontSize: 11 }),
    ],
  });
  return chart('Timeline', 'The level on each device, and what the test did.', drawing);
}
