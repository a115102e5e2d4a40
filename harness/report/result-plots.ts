import path from 'node:path';
import * as Plot from '@observablehq/plot';
import { isFile } from '../common/files.js';
import { present } from '../common/numbers.js';
import { framesToMs, msToFrames } from '../common/time.js';
import { peakOf } from '../dsp/level.js';
import { MOMENT_FIGURES } from '../figures/figures.js';
import { type ClickReading, mainFigureOf, readingsByRun, steadyFiguresIn } from '../readings/measurement.js';
import { summarize } from '../readings/summary.js';
import { BusReader } from '../recording/bus.js';
import { RECORDING_FILES } from '../recording/format.js';
import type { LatencyResult } from '../verdict/result.js';
import { beatPlot } from './beat-plot.js';
import { conversationPlot } from './conversation-plot.js';
import { echoPlot } from './echo-plot.js';
import { graphPlot } from './graph-plot.js';
import { coloured, COLOURS } from './html.js';
import { lipSyncPlot } from './lip-sync-plot.js';
import { tenths } from './rows.js';
import { chart, type Chart, draw, legend, styleOf } from './svg.js';
import { timelinePlot } from './timeline-plot.js';
import { waterfallPlots } from './waterfall-plot.js';

const MAX_POINTS = 600;
const RUN_GAP_S = 0.4;
const WAVEFORM_MS = { before: 3, after: 22 };
const STAGE_LABELS = {
  capture: 'capture',
  page: 'page',
  codec: 'codec',
  network: 'network',
  jitterBuffer: 'jitter buffer',
  playout: 'playout',
  rig: 'rig',
  unexplained: 'unexplained',
};
/** A soak has too many points to draw. The lowest and highest of each stretch keep every spike and step. */
function thinned<T extends { ms: number }>(points: T[]): T[] {
  if (points.length <= MAX_POINTS) return points;
  const size = Math.ceil((2 * points.length) / MAX_POINTS);
  return Array.from({ length: Math.ceil(points.length / size) }, (_, i) => {
    const sorted = points.slice(i * size, (i + 1) * size).sort((a, b) => a.ms - b.ms);
    return [sorted[0]!, sorted.at(-1)!];
  }).flat();
}

function soundNameOf({ runs }: LatencyResult): string {
  const { turns, presses, sounds, dropouts } = runs[0] ?? {};
  return turns ? 'turn' : presses ? 'press' : sounds ? 'sound' : dropouts ? 'window' : 'click';
}

function readingsPlot(result: LatencyResult): Chart {
  const { runs, checks, steps } = result;
  const main = mainFigureOf(result);
  let endS = 0;
  const startsS = runs.map((run) => {
    const startS = endS;
    endS += (run.readings.at(-1)?.atMs ?? 0) / 1000 + RUN_GAP_S;
    return startS;
  });
  const clicks = runs.flatMap((run, i) =>
    run.readings.map((click) => ({ ...click, s: startsS[i]! + click.atMs / 1000 })),
  );
  const lost = thinned(clicks.filter((click) => click[main] === null).map(({ s }) => ({ s, ms: 0 })));
  // A ceiling far above the readings would flatten them. It is in the table anyway.
  const highestMs = result[main]!.max;
  const marks = steadyFiguresIn(result).flatMap((key) => {
    const { colour, symbol } = styleOf(key);
    const budgets = checks.filter(
      ({ figure: name, allowed }) => name.startsWith(`${key}.`) && allowed <= 6 * highestMs,
    );
    const points = thinned(
      clicks.flatMap((click) => (typeof click[key] === 'number' ? { s: click.s, ms: click[key] } : [])),
    );
    const side = key === main ? 'right' : 'left';
    return [
      Plot.ruleY(budgets, { y: 'allowed', stroke: colour, strokeDasharray: '6 4' }),
      Plot.text(
        budgets.map(({ figure: name, level, allowed }) => ({
          allowed,
          text: `${name} ${level === 'warn' ? 'warns above' : 'budget'} ${allowed}`,
        })),
        { y: 'allowed', text: 'text', fill: colour, frameAnchor: side, dy: -8, dx: side === 'left' ? 6 : 0 },
      ),
      Plot.dot(points, { x: 's', y: 'ms', fill: colour, symbol, r: points.length > 150 ? 1.8 : 3 }),
    ];
  });
  const dropouts = runs
    .flatMap((run, i) => (run.dropouts ?? []).map(({ atMs }) => startsS[i]! + atMs / 1000))
    .slice(0, MAX_POINTS);
  const others = result.judgedArrival ? result.arrivalsMs!.toSpliced(result.judgedArrival === 'first' ? 0 : -1, 1) : [];
  const caption = [
    runs.length > 1 && 'Grey lines divide the runs.',
    legend(
      steadyFiguresIn(result),
      lost.length > 0 && coloured(COLOURS.bad, '× lost'),
      dropouts.length > 0 && coloured(COLOURS.bad, '▼ dropout'),
      Boolean(steps?.length) && coloured(COLOURS.unsure, '│ step'),
    ),
  ];
  return chart(
    `Each ${soundNameOf(result)}`,
    caption,
    draw(`The latency of each ${soundNameOf(result)} over time`, {
      height: 280,
      marginTop: 30,
      marginBottom: 38,
      x: { label: 'Time, s', inset: 10 },
      y: { label: 'Latency, ms', zero: true, grid: true, nice: true },
      marks: [
        Plot.ruleX(
          startsS.slice(1).map((s) => s - RUN_GAP_S / 2),
          { stroke: COLOURS.faint },
        ),
        Plot.ruleX(
          (steps ?? [])
            .slice(0, MAX_POINTS)
            .map(({ run, afterMs, atMs }) => startsS[run - 1]! + (afterMs + atMs) / 2000),
          { stroke: COLOURS.unsure },
        ),
        // The other ways that the sound came out.
        Plot.ruleY(others, { stroke: COLOURS.faint, strokeWidth: 2 }),
        Plot.text(others, {
          y: (ms: number) => ms,
          text: (ms: number) => `another arrival, ${tenths(ms)} ms`,
          frameAnchor: 'left',
          dx: 6,
          dy: -8,
        }),
        Plot.text(dropouts, {
          x: (s: number) => s,
          text: () => '▼',
          frameAnchor: 'top',
          dy: -6,
          fill: COLOURS.bad,
          fontSize: 9,
        }),
        ...marks,
        Plot.dot(lost, { x: 's', frameAnchor: 'bottom', dy: -6, symbol: 'times', stroke: COLOURS.bad, r: 4 }),
      ],
    }),
  );
}

function runsPlot(result: LatencyResult): Chart {
  const { runs } = result;
  const marks = steadyFiguresIn(result).flatMap((key) => {
    const { colour, symbol } = styleOf(key);
    const spans = readingsByRun(runs, key).flatMap((readings, i) =>
      readings.length > 0 ? { run: i + 1, ...summarize(readings)! } : [],
    );
    return [
      Plot.ruleY(spans, { y: 'run', x1: 'min', x2: 'max', stroke: colour, strokeWidth: 3, strokeOpacity: 0.5 }),
      Plot.dot(spans, { y: 'run', x: 'p50', fill: colour, symbol, r: 4 }),
    ];
  });
  return chart(
    'By run',
    ['The median and the range of each opening of the streams.', legend(steadyFiguresIn(result))],
    draw('The distribution of latency in each run', {
      height: 64 + 18 * runs.length,
      marginLeft: 56,
      marginTop: 8,
      marginBottom: 38,
      x: { label: 'ms', grid: true, nice: true, inset: 10, tickFormat: '~f' },
      y: { type: 'point', domain: runs.map((_, i) => i + 1), label: null, tickFormat: (run: number) => `run ${run}` },
      marks,
    }),
  );
}

function stagesPlot({ stages }: LatencyResult): Chart | undefined {
  if (stages.length < 2) return undefined;
  let totalMs = 0;
  const bars = stages.map(({ name, ms, estimate }) => {
    const [fromMs, toMs] = [totalMs, (totalMs += ms)];
    const fill = name === 'unexplained' ? COLOURS.faint : COLOURS.plain;
    return {
      name: STAGE_LABELS[name],
      fromMs,
      toMs,
      rightMs: Math.max(fromMs, toMs),
      fill,
      text: `${estimate ? '~ ' : ''}${tenths(ms)}`,
    };
  });
  return chart(
    'Stages',
    `Where the mean of ${tenths(totalMs)} ms goes. A ~ marks an estimate.`,
    draw('The mean latency by stage', {
      height: 46 + 24 * bars.length,
      marginLeft: 90,
      marginRight: 56,
      marginTop: 6,
      marginBottom: 38,
      x: { label: 'Latency, ms', grid: true },
      y: { domain: bars.map(({ name }) => name), label: null },
      color: { type: 'identity' },
      marks: [
        Plot.barX(bars, { y: 'name', x1: 'fromMs', x2: 'toMs', fill: 'fill' }),
        Plot.text(bars, { y: 'name', x: 'rightMs', text: 'text', textAnchor: 'start', dx: 5 }),
      ],
    }),
  );
}

function worstClickPlot(result: LatencyResult, recordingDir: string): Chart | undefined {
  const { runs } = result;
  const file = path.join(recordingDir, RECORDING_FILES.bus);
  const read = runs
    .flatMap(({ clicks }, run) => clicks.map((click) => ({ ...click, run: run + 1 })))
    .filter(
      (click): click is ClickReading & { run: number; endToEndMs: number; frame: number } =>
        click.endToEndMs !== null && click.frame !== undefined,
    );
  if (read.length === 0 || !isFile(file)) return undefined;
  const worst = read.reduce((a, b) => (b.endToEndMs > a.endToEndMs ? b : a));
  const bus = new BusReader(recordingDir);
  // A window is shown where it is loudest.
  const sent = bus
    .lane('mic')(worst.frame, soundNameOf(result) === 'window' ? msToFrames(400) : 1)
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
  bus.close();
  const caption = `Run ${worst.run}, at ${tenths(worst.atMs / 1000)} s. The output is drawn ${tenths(worst.endToEndMs)} ms early, to line up; the two match with confidence ${worst.confidence?.toFixed(2)}.`;
  return chart(
    `The slowest ${soundNameOf(result)}`,
    caption,
    draw(`The input and output waveforms of the slowest ${soundNameOf(result)}`, {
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
  const conversation = conversationPlot(result);
  const graph = result.graph ? graphPlot(result.graph) : undefined;
  // The tap's readings are of other runs, and have their own plot.
  const untouched = { ...result, graphMs: null };
  const timeline = timelinePlot(result, recordingDir);
  if (steadyFiguresIn(untouched).length === 0) return present([timeline, conversation, graph]);
  return present([
    ...waterfallPlots(result, recordingDir),
    timeline,
    conversation,
    beatPlot(result) ?? (MOMENT_FIGURES.includes(mainFigureOf(result)) ? undefined : readingsPlot(untouched)),
    echoPlot(result),
    lipSyncPlot(result),
    runsPlot(untouched),
    graph,
    stagesPlot(result),
    worstClickPlot(result, recordingDir),
  ]);
}
