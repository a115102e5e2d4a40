import type { LaneName } from '../common/lanes.js';
import { lastOf } from '../common/lists.js';
import { clamped } from '../common/numbers.js';
import { shortened } from '../common/text.js';
import { type Frames, framesToMs, msToFrames } from '../common/time.js';
import { type Span, spanOf } from '../sound/dsp/samples.js';
import { FIGURES, MOMENT_FIGURES } from '../scenario/figures.js';
import { readingsFor, type RunReadings, spanOfStretch } from '../judge/readings/measurement.js';
import { hiddenSpansOf, lastStepOf, startSignalOf } from '../recording/marks.js';
import { factsOf } from '../recording/methods.js';
import type { LatencyResult } from '../judge/verdict/result.js';
import { coloured, COLOURS } from './html.js';
import { type Bar, drawLanes, peaksOf, type Row } from './lanes-plot.js';
import type { Stored } from './stored.js';
import { chart, type Chart, legend, styleOf } from './svg.js';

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

/** The figures of a run's start and its bad moments. `barOf` places a stretch of frames. */
function momentRows(read: RunReadings, barOf: (from: Frames, to: Frames, colour: string) => Bar): Row[] {
  return MOMENT_FIGURES.map((name) => ({
    name: FIGURES[name].label.toLowerCase(),
    bars: readingsFor(read, name)
      .slice(0, MOST_MARKS)
      .map(({ frame = 0, firstSoundMs, [name]: ms }, _, { length }) => {
        // A player's clip is of its file, and lies just before its first sound.
        const from =
          read.kind === 'plays' && name === 'clippedMs' ? frame + msToFrames((firstSoundMs ?? 0) - (ms ?? 0)) : frame;
        const isNever = ms === null && name !== 'clippedMs';
        const bar = isNever
          ? barOf(from, Infinity, COLOURS.bad)
          : barOf(from, from + msToFrames(ms ?? 0), styleOf(name).colour);
        return { ...bar, text: length > 8 ? '' : typeof ms === 'number' ? `${Math.round(ms)} ms` : 'not read' };
      }),
  }));
}

/** One run: the level on each lane, the marks, and the figures of its start and its bad moments as spans. */
export function timelinePlot(result: LatencyResult, { recording, bus }: Stored): Chart | undefined {
  const index = worstRunOf(result);
  const [run, read] = [recording.runs[index], result.runs[index]];
  if (!run || !read || factsOf(recording.method).isExact) return undefined;
  const train = lastOf(run.trains);
  const zeroFrame = lastStepOf(run)?.frame ?? train.startFrame;
  const span = spanOf(Math.min(zeroFrame, startSignalOf(run)?.frame ?? Infinity), train.endFrame);
  const secondsAt = (frame: Frames): number =>
    framesToMs(clamped(frame, span.startFrame, span.endFrame) - zeroFrame) / 1000;
  const barOf = (from: Frames, to: Frames, colour: string): Bar => ({ x1: secondsAt(from), x2: secondsAt(to), colour });
  const barsOf = (spans: Span[], colour: string): Bar[] =>
    spans.slice(0, MOST_MARKS).map(({ startFrame, endFrame }) => barOf(startFrame, endFrame, colour));
  const presses = run.trains.flatMap(({ marks }) => marks.filter(({ kind }) => kind === 'press'));
  const marks = run.marks
    .filter(({ kind }) => kind !== 'start' && kind !== 'camera')
    .slice(0, MOST_MARKS)
    .map(({ kind, frame, endFrame = frame, label = '', expect }) => ({
      ...barOf(frame, endFrame, kind === 'stall' ? COLOURS.warn : COLOURS.unsure),
      text: `${shortened(label, LABEL_LETTERS)}${expect ? ` → ${expect}` : ''}`,
    }));
  const drawing = drawLanes('The lanes and the marks of one run', {
    axis: lastStepOf(run) ? 'Time from the last step, s' : 'Time, s',
    domain: [secondsAt(span.startFrame), secondsAt(span.endFrame)],
    rows: [
      ...recording.lanes.map(({ name }) => ({ name: LANE_NAMES[name], peaks: peaksOf(bus.lane(name), span) })),
      ...[
        { name: 'tab hidden', bars: barsOf(hiddenSpansOf(run), COLOURS.unsure) },
        ...momentRows(read, barOf),
        { name: 'dropouts', bars: barsOf(read.dropouts?.map(spanOfStretch) ?? [], COLOURS.bad) },
      ].filter(({ bars }) => bars?.length),
    ],
    marks: [
      ...marks,
      ...barsOf(
        presses.map(({ frame }) => spanOf(frame, frame)),
        COLOURS.faint,
      ),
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
