import { shortened } from '../common/text.js';
import { framesToMs } from '../common/time.js';
import { overlaps, type ReadSamples, type Span, spanOf } from '../sound/dsp/samples.js';
import type { Mark } from '../recording/marks.js';
import { COLOURS } from './html.js';
import { drawLanes, peaksOf } from './lanes-plot.js';
import { chart, type Chart } from './svg.js';

const MOST_MARKS = 60;
const LABEL_LETTERS = 36;

/** A stretch of a test: the level on each device, and what the test did meanwhile. */
export function devicesPlot(devices: { name: string; read: ReadSamples }[], all: Mark[], span: Span): Chart {
  const secondsAt = (frame: number): number => framesToMs(Math.max(frame, span.startFrame)) / 1000;
  const marks = all
    .filter(({ label, frame, endFrame = frame }) => label && overlaps([span], spanOf(frame, endFrame + 1)))
    .slice(-MOST_MARKS)
    .map(({ frame, endFrame = frame, label = '' }) => ({
      x1: secondsAt(frame),
      x2: secondsAt(endFrame),
      colour: COLOURS.unsure,
      text: shortened(label, LABEL_LETTERS),
    }));
  const drawing = drawLanes('The devices of a test', {
    axis: 'Time, s',
    domain: [secondsAt(span.startFrame), secondsAt(span.endFrame)],
    rows: devices.map(({ name, read }) => ({ name, peaks: peaksOf(read, span) })),
    marks,
  });
  return chart('Timeline', 'The level on each device, and what the test did.', drawing);
}
