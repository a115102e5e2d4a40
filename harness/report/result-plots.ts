import * as Plot from '@observablehq/plot';
import { present } from '../common/numbers.js';
import { framesToMs, msToFrames } from '../common/time.js';
import { peakOf } from '../sound/dsp/level.js';
import { MOMENT_FIGURES } from '../scenario/figures.js';
import {
  mainFigureOf,
  type ReadingKind,
  readingsByRun,
  readingsOf,
  steadyFiguresIn,
} from '../judge/readings/measurement.js';
import { summarize } from '../judge/readings/summary.js';
import { BusReader } from '../recording/bus.js';
import type { LatencyResult } from '../judge/verdict/result.js';
import { conversationPlot } from './conversation-plot.js';
import { graphPlot } from './graph-plot.js';
import { COLOURS } from './html.js';
import { drawLanes } from './lanes-plot.js';
import { beatPlot, echoPlot, latencyPlot, lipSyncPlot } from './readings-plot.js';
import { tenths } from './rows.js';
import { withStored } from './stored.js';
import { chart, type Chart, draw, legend, styleOf } from './svg.js';
import { timelinePlot } from './timeline-plot.js';
import { stagesPlot, waterfallPlot } from './waterfall-plot.js';

const WAVEFORM_MS = { before: 3, after: 22 };
const NOUNS: Partial<Record<ReadingKind, string>> = {
  turns: 'turn',
  presses: 'press',
  sounds: 'sound',
  plays: 'start',
};

/** What one reading is of. Speech and noise are read in windows. */
function nounOf({ runs: [run] }: LatencyResult): string {
  return (run && NOUNS[run.kind]) ?? (run?.dropouts ? 'window' : 'click');
}

function runsPlot(result: LatencyResult): Chart {
  const figures = steadyFiguresIn(result);
  const rows = result.runs.map((run, i) => ({
    name: `run ${i + 1}`,
    bars: figures.flatMap((name) => {
      const summary = summarize(readingsByRun([run], name).flat());
      return summary
        ? { x1: summary.min, x2: summary.max, ringX: summary.p50, colour: styleOf(name).colour, isFaint: true }
        : [];
    }),
  }));
  return chart(
    'By run',
    ['The range of each opening of the streams, with a ring at its median.', legend(figures)],
    drawLanes('The distribution of latency in each run', { axis: 'ms', rows }),
  );
}

function worstClickPlot(result: LatencyResult, bus: BusReader): Chart | undefined {
  const read = result.runs.flatMap((run, i) =>
    readingsOf(run, 'clicks').flatMap(({ endToEndMs, frame, ...click }) =>
      endToEndMs === null || frame === undefined ? [] : { ...click, endToEndMs, frame, run: i + 1 },
    ),
  );
  if (read.length === 0) return undefined;
  const worst = read.reduce((a, b) => (b.endToEndMs > a.endToEndMs ? b : a));
  // A window is shown where it is loudest.
  const sent = bus
    .lane('mic')(worst.frame, nounOf(result) === 'window' ? msToFrames(400) : 1)
    .map(Math.abs);
  const fromFrame = worst.frame + sent.indexOf(peakOf(sent));
  const waves = (['input', 'output'] as const).flatMap((channel) => {
    const frame = fromFrame + msToFrames((channel === 'output' ? worst.endToEndMs : 0) - WAVEFORM_MS.before);
    const samples = bus.lane(channel === 'input' ? 'mic' : 'speaker')(
      frame,
      msToFrames(WAVEFORM_MS.before + WAVEFORM_MS.after),
    );
    return [...samples].map((level, i) => ({ channel, level, ms: framesToMs(i) - WAVEFORM_MS.before }));
  });
  const caption = `Run ${worst.run}, at ${tenths(worst.atMs / 1000)} s. The output is drawn ${tenths(worst.endToEndMs)} ms early, to line up; the two match with confidence ${worst.confidence?.toFixed(2)}.`;
  return chart(
    `The slowest ${nounOf(result)}`,
    caption,
    draw(`The input and output waveforms of the slowest ${nounOf(result)}`, {
      height: 230,
      marginRight: 56,
      marginTop: 26,
      marginBottom: 38,
      x: { label: 'Time, ms' },
      y: { label: 'Level', domain: [-1, 1], ticks: [-0.5, 0, 0.5], grid: true },
      fy: { label: null },
      marks: [Plot.line(waves, { x: 'ms', y: 'level', fy: 'channel', stroke: COLOURS.plain, strokeWidth: 1 })],
    }),
  );
}

export function plotsOf(result: LatencyResult, recordingDir: string): Chart[] {
  return withStored(recordingDir, (stored) => {
    const [timeline, conversation] = [stored && timelinePlot(result, stored), conversationPlot(result)];
    const graph = result.graph && graphPlot(result.graph);
    // The tap's readings are of other runs, and have their own plot.
    const untouched = { ...result, graphMs: null };
    if (steadyFiguresIn(untouched).length === 0) return present([timeline, conversation, graph]);
    const hasLatencies = !MOMENT_FIGURES.includes(mainFigureOf(result));
    return present([
      ...(result.waterfalls ?? []).map((each) => waterfallPlot(each, nounOf(result), stored?.bus)),
      timeline,
      conversation,
      beatPlot(result) ?? (hasLatencies ? latencyPlot(untouched, nounOf(result)) : undefined),
      echoPlot(result),
      lipSyncPlot(result),
      runsPlot(untouched),
      graph,
      stagesPlot(result),
      stored && worstClickPlot(result, stored.bus),
    ]);
  });
}
