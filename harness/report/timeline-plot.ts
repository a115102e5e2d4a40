import path from 'node:path';
import * as Plot from '@observablehq/plot';
import { isFile } from '../common/files.js';
import type { LaneName } from '../common/lanes.js';
import { lastOf } from '../common/lists.js';
import { shortened } from '../common/text.js';
import { framesToMs, msToFrames } from '../common/time.js';
import { peakOf } from '../dsp/level.js';
import { FIGURES, MOMENT_FIGURES } from '../figures/figures.js';
import { readingsFor } from '../readings/measurement.js';
import { BusReader } from '../recording/bus.js';
import { type Recording, RECORDING_FILES } from '../recording/format.js';
import { hiddenSpansOf, lastStepOf, type Mark, startSignalOf } from '../recording/marks.js';
import { factsOf } from '../recording/methods.js';
import { readRecording } from '../recording/read.js';
import type { LatencyResult } from '../verdict/result.js';
import { coloured, COLOURS } from './html.js';
import { chart, type Chart, draw, laneHeightOf, legend, styleOf } from './svg.js';

const WIDTH = 1000;
const COLUMNS = 450;
/** Of each column of a long run, only this much is looked at. */
const MOST_COLUMN_FRAMES = msToFrames(500);
const MOST_MARKS = 200;
const LABEL_LETTERS = 36;
const LANE_NAMES: Record<LaneName, string> = {
  mic: 'microphone',
  speaker: 'speaker',
  receiverMic: "receiver's microphone",
  senderSpeaker: "sender's speaker",
  room: 'room',
  receiverRoom: "receiver's room",
  thirdMic: 'third microphone',
  thirdSpeaker: 'third speaker',
  fourthMic: 'fourth microphone',
  fourthSpeaker: 'fourth speaker',
};

function stored(dir: string): Recording | undefined {
  try {
    return isFile(path.join(dir, RECORDING_FILES.bus)) ? readRecording(dir) : undefined;
  } catch {
    // The result already says what is wrong with it.
    return undefined;
  }
}

/** The run whose start or recovery was slowest. One that never came is the slowest of all. */
function worstRunOf({ runs }: LatencyResult): number {
  const worstMs = runs.map((run) =>
    Math.max(
      0,
      ...MOMENT_FIGURES.flatMap((name) => readingsFor(run, name).map(({ [name]: ms = 0 }) => ms ?? Infinity)),
    ),
  );
  return Math.max(0, worstMs.indexOf(Math.max(...worstMs)));
}

/** One run: the level on each lane, the marks, and the figures of its start and its bad moments as spans. */
export function timelinePlot(result: LatencyResult, recordingDir: string): Chart | undefined {
  const [recording, index] = [stored(recordingDir), worstRunOf(result)];
  const [run, read] = [recording?.runs[index], result.runs[index]];
  if (!recording || !run || !read || factsOf(recording.method).isExact) return undefined;
  const train = lastOf(run.trains);
  const zeroFrame = lastStepOf(run)?.frame ?? train.startFrame;
  const fromFrame = Math.min(zeroFrame, startSignalOf(run)?.frame ?? Infinity);
  const secondsAt = (frame: number): number => framesToMs(Math.min(frame, train.endFrame) - zeroFrame) / 1000;

  const bus = new BusReader(recordingDir);
  const step = Math.ceil((train.endFrame - fromFrame) / COLUMNS);
  const levels = recording.lanes.map(({ name }) =>
    Array.from({ length: COLUMNS }, (_, i) => ({
      row: LANE_NAMES[name],
      s: secondsAt(fromFrame + i * step),
      peak: peakOf(bus.lane(name)(fromFrame + i * step, Math.min(step, MOST_COLUMN_FRAMES))),
    })),
  );
  bus.close();

  const figures = MOMENT_FIGURES.filter((name) =>
    readingsFor(read, name).some((reading) => reading[name] !== undefined),
  );
  const spans = figures.flatMap((name) =>
    readingsFor(read, name)
      .slice(0, MOST_MARKS)
      .map(({ frame = 0, [name]: ms }, i, all) => {
        // A player's clip is of its file, and lies just before its first sound.
        const from =
          read.plays && name === 'clippedMs' ? frame + msToFrames((all[i]?.firstSoundMs ?? 0) - (ms ?? 0)) : frame;
        const isNever = ms === null && name !== 'clippedMs';
        return {
          row: FIGURES[name].label.toLowerCase(),
          x1: secondsAt(Math.max(fromFrame, from)),
          x2: secondsAt(isNever ? train.endFrame : from + msToFrames(ms ?? 0)),
          colour: isNever ? COLOURS.bad : styleOf(name).colour,
          text: all.length > 8 ? '' : typeof ms === 'number' ? `${Math.round(ms)} ms` : 'not read',
        };
      }),
  );
  const firstFrame = train.marks[0].frame;
  const holes = (read.dropouts ?? []).slice(0, MOST_MARKS).map(({ atMs, lengthMs, frame }) => {
    const [first] = read.readings;
    const x1 = secondsAt(
      frame ?? (first?.frame ?? firstFrame) + msToFrames(atMs - (first?.atMs ?? 0) + (first?.endToEndMs ?? 0)),
    );
    return { row: 'dropouts', x1, x2: x1 + lengthMs / 1000, colour: COLOURS.bad, text: '' };
  });
  const hidden = hiddenSpansOf(run).map(({ startFrame, endFrame }) => ({
    row: 'tab hidden',
    x1: secondsAt(startFrame),
    x2: secondsAt(endFrame),
    colour: COLOURS.unsure,
  }));
  const marks = run.marks
    .filter(({ kind }) => kind !== 'start' && kind !== 'camera')
    .slice(0, MOST_MARKS)
    .map(({ kind, frame, endFrame, label = '', expect }) => ({
      x1: secondsAt(frame),
      x2: secondsAt(endFrame ?? frame),
      colour: kind === 'stall' ? COLOURS.warn : COLOURS.unsure,
      text: `${shortened(label, LABEL_LETTERS)}${expect ? ` → ${expect}` : ''}`,
    }));
  const presses = run.trains
    .flatMap(({ marks: played }) => played.filter(({ kind }) => kind === 'press'))
    .slice(0, MOST_MARKS);

  const rows = [...new Set([...levels.flat(), ...hidden, ...spans, ...holes].map(({ row }) => row))];
  const yOf = ({ row }: { row: string }): number => -rows.indexOf(row);
  const labelled = marks.filter(({ text }) => text);
  const drawing = draw('The lanes and the marks of one run', {
    width: WIDTH,
    height: 90 + 36 * rows.length,
    marginLeft: 140,
    marginRight: 70,
    marginTop: 46,
    marginBottom: 38,
    x: { label: lastStepOf(run) ? 'Time from the last step, s' : 'Time, s', grid: true },
    y: {
      domain: [0.5 - rows.length, 0.5],
      ticks: rows.map((_, i) => -i),
      tickFormat: (y: number) => rows[-y],
      label: null,
    },
    color: { type: 'identity' },
    marks: [
      Plot.rectX(marks, { x1: 'x1', x2: 'x2', fill: 'colour', fillOpacity: 0.15 }),
      ...levels.map((lane) =>
        Plot.areaY(lane, {
          x: 's',
          y1: (at: (typeof lane)[0]) => yOf(at) - laneHeightOf(at.peak),
          y2: (at: (typeof lane)[0]) => yOf(at) + laneHeightOf(at.peak),
          fill: COLOURS.plain,
          fillOpacity: 0.6,
        }),
      ),
      Plot.ruleX(marks, { x: 'x1', stroke: 'colour' }),
      Plot.ruleX(presses, { x: ({ frame }: Mark) => secondsAt(frame), stroke: COLOURS.faint }),
      ...[0, 1, 2].map((tier) =>
        Plot.text(
          labelled.filter((_, i) => i % 3 === tier),
          { x: 'x1', text: 'text', frameAnchor: 'top', textAnchor: 'start', dx: 2, dy: 13 * tier - 40, fontSize: 11 },
        ),
      ),
      Plot.ruleY([...hidden, ...spans, ...holes], { y: yOf, x1: 'x1', x2: 'x2', stroke: 'colour', strokeWidth: 8 }),
      Plot.dot([...hidden, ...spans, ...holes], { y: yOf, x: 'x1', fill: 'colour', r: 2 }),
      Plot.text(spans, {
        y: yOf,
        x: 'x2',
        text: 'text',
        fill: 'colour',
        textAnchor: 'start',
        dx: 5,
        fontWeight: 'bold',
      }),
    ],
  });
  const which = result.runs.length > 1 ? `Run ${index + 1} of ${result.runs.length}. ` : '';
  const stalls = run.marks.some(({ kind }) => kind === 'stall') && coloured(COLOURS.warn, '│ the machine stalled');
  return chart(
    'Timeline',
    [`${which}The level on each device, and what happened when.`, stalls && legend([], stalls)],
    drawing,
  );
}
