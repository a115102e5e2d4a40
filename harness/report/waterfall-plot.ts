import { sum } from 'simple-statistics';
import { msToFrames } from '../common/time.js';
import { spanOf } from '../sound/dsp/samples.js';
import { chiefRows } from '../judge/probes/waterfall/reader.js';
import { groupedBy, keyOf } from '../judge/probes/waterfall/rows.js';
import { lengthMsOf, type ReadingWaterfall, type WaterfallRow } from '../judge/readings/waterfall.js';
import { BusReader } from '../recording/bus.js';
import type { LatencyResult } from '../judge/verdict/result.js';
import { coloured, COLOURS } from './html.js';
import { drawLanes, peaksOf, type Row } from './lanes-plot.js';
import { tenths } from './rows.js';
import { type Chart, chart, legend } from './svg.js';

const MOST_ROWS = 30;
/** The sound is shown for this share of the wait, on each side of it. */
const MARGIN = 0.15;
const LANES = [
  ['mic', 'microphone'],
  ['speaker', 'speaker'],
] as const;
const ARROWS: Partial<Record<WaterfallRow['kind'], string>> = { sent: '↑ ', message: '↓ ' };
const GROUPS: Record<string, { colour: string; kinds: WaterfallRow['kind'][] }> = {
  browser: { colour: '#0d9488', kinds: ['browser'] },
  page: { colour: COLOURS.plain, kinds: ['mark', 'measure'] },
  'long task': { colour: COLOURS.bad, kinds: ['task'] },
  network: { colour: COLOURS.warn, kinds: ['request', 'message', 'sent'] },
  server: { colour: COLOURS.unsure, kinds: ['span', 'server'] },
  unexplained: { colour: COLOURS.faint, kinds: ['unexplained'] },
};

const colourOf = ({ kind }: WaterfallRow): string =>
  Object.values(GROUPS).find(({ kinds }) => kinds.includes(kind))!.colour;

/** The rows of one name share a line. */
function rowOfSame(same: WaterfallRow[]): Row {
  const [{ name, kind, startMs, count = 1 }, totalMs] = [same[0]!, sum(same.map(lengthMsOf))];
  const note = `${totalMs > 0 ? '' : 'at '}${Math.round(totalMs || startMs)} ms${count > 1 ? `, ×${count}` : ''}`;
  return {
    name: (ARROWS[kind] ?? '') + name,
    bars: same.map((row) => ({
      x1: row.startMs,
      x2: row.endMs,
      ringX: row.firstByteMs,
      colour: colourOf(row),
      text: row === same.at(-1) ? note : undefined,
    })),
  };
}

export function waterfallPlot(
  { which, run, frame, lengthMs, rows }: ReadingWaterfall,
  noun: string,
  bus?: BusReader,
): Chart {
  const lines = groupedBy(chiefRows(rows, MOST_ROWS), keyOf).sort(
    (a, b) => Number(a[0]!.kind === 'unexplained') - Number(b[0]!.kind === 'unexplained'),
  );
  const [fromMs, toMs] = [-MARGIN * Math.max(1, lengthMs), (1 + MARGIN) * Math.max(1, lengthMs)];
  const shown = spanOf(frame + msToFrames(fromMs), frame + msToFrames(toMs));
  const used = Object.entries(GROUPS).filter(([, { kinds }]) => rows.some(({ kind }) => kinds.includes(kind)));
  const drawing = drawLanes(`What happened in the ${which} ${noun}`, {
    axis: 'Time from the cause, ms',
    domain: [fromMs, toMs],
    rows: [
      ...(bus ? LANES.map(([lane, name]) => ({ name, peaks: peaksOf(bus.lane(lane), shown) })) : []),
      ...lines.map(rowOfSame),
    ],
    marks: [0, lengthMs].map((x) => ({ x1: x, x2: x, colour: COLOURS.faint })),
  });
  const more = rows.length > MOST_ROWS ? ` Only the chief ${MOST_ROWS} rows are drawn.` : '';
  const firstByte = rows.some(({ firstByteMs }) => firstByteMs !== undefined) && '○ first byte';
  return chart(
    `Waterfall of the ${which} ${noun}`,
    [
      `${Math.round(lengthMs)} ms from the cause to the sound, in run ${run}.${more}`,
      legend([], ...used.map(([name, { colour }]) => coloured(colour, `■ ${name}`)), firstByte),
    ],
    drawing,
  );
}

/** The same for a signal, whose stages follow each other. */
export function stagesPlot({ stages }: LatencyResult): Chart | undefined {
  if (stages.length < 2) return undefined;
  let totalMs = 0;
  const rows = stages.map(({ name, ms, estimate }) => {
    const colour = name === 'unexplained' ? COLOURS.faint : COLOURS.plain;
    const bar = { x1: totalMs, x2: (totalMs += ms), colour, text: `${estimate ? '~ ' : ''}${tenths(ms)}` };
    return { name: name === 'jitterBuffer' ? 'jitter buffer' : name, bars: [bar] };
  });
  const caption = `Where the mean of ${tenths(totalMs)} ms goes. A ~ marks an estimate.`;
  return chart('Stages', caption, drawLanes('The mean latency by stage', { axis: 'Latency, ms', rows }));
}
