import path from 'node:path';
import * as Plot from '@observablehq/plot';
import { isFile } from '../common/files.js';
import { shortened } from '../common/text.js';
import { msToFrames } from '../common/time.js';
import { peakOf } from '../dsp/level.js';
import { chiefRows } from '../probes/waterfall/read/reader.js';
import { groupedBy, keyOf } from '../probes/waterfall/read/rows.js';
import { lengthMsOf, type ReadingWaterfall, type WaterfallRow } from '../readings/waterfall.js';
import { BusReader } from '../recording/bus.js';
import { RECORDING_FILES } from '../recording/format.js';
import type { LatencyResult } from '../verdict/result.js';
import { coloured, COLOURS } from './html.js';
import { type Chart, chart, draw, laneHeightOf, legend } from './svg.js';

const MOST_ROWS = 30;
const COLUMNS = 400;
const NAME_LETTERS = 34;
/** The sound is shown for this share of the wait, on each side of it. */
const MARGIN = 0.15;
const LANES = { mic: 'microphone', speaker: 'speaker' } as const;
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

function noteOn(same: WaterfallRow[]): string {
  const [{ startMs, count = 1 }, totalMs] = [same[0]!, same.reduce((ms, row) => ms + lengthMsOf(row), 0)];
  return `${totalMs > 0 ? '' : 'at '}${Math.round(totalMs || startMs)} ms${count > 1 ? `, ×${count}` : ''}`;
}

function plotOf({ which, run, frame, lengthMs, rows }: ReadingWaterfall, noun: string, bus?: BusReader): Chart {
  const lines = groupedBy(chiefRows(rows, MOST_ROWS), keyOf).sort(
    (a, b) => Number(a[0]!.kind === 'unexplained') - Number(b[0]!.kind === 'unexplained'),
  );
  const lanes = bus ? Object.entries(LANES) : [];
  const arrows: Partial<Record<string, string>> = { sent: '↑ ', message: '↓ ' };
  const names = [
    ...lanes.map(([, name]) => name),
    ...lines.map(([row]) => (arrows[row!.kind] ?? '') + shortened(row!.name, NAME_LETTERS)),
  ];
  const [fromMs, toMs] = [-MARGIN, 1 + MARGIN].map((share) => share * Math.max(1, lengthMs)) as [number, number];
  const stepMs = (toMs - fromMs) / COLUMNS;
  const levels = lanes.map(([lane], y) =>
    Array.from({ length: COLUMNS + 1 }, (_, i) => {
      const ms = fromMs + i * stepMs;
      const samples = bus!.lane(lane as keyof typeof LANES)(frame + msToFrames(ms), Math.max(1, msToFrames(stepMs)));
      return { ms, low: -y - laneHeightOf(peakOf(samples)), high: -y + laneHeightOf(peakOf(samples)) };
    }),
  );
  const placed = lines.flatMap((same, i) =>
    same.map((row) => ({ ...row, y: -lanes.length - i, colour: colourOf(row) })),
  );
  const notes = lines.map((same, i) => ({ y: -lanes.length - i, ms: same.at(-1)!.endMs, text: noteOn(same) }));
  const used = Object.entries(GROUPS).filter(([, { kinds }]) => rows.some(({ kind }) => kinds.includes(kind)));
  const drawing = draw(`What happened in the ${which} ${noun}`, {
    width: 1000,
    height: 50 + 22 * names.length,
    marginLeft: 240,
    marginTop: 8,
    marginBottom: 38,
    x: { label: 'Time from the cause, ms', domain: [fromMs, toMs], grid: true, tickFormat: '~f' },
    y: {
      domain: [0.5 - names.length, 0.5],
      ticks: names.map((_, i) => -i),
      tickFormat: (y: number) => names[-y],
      label: null,
    },
    color: { type: 'identity' },
    marks: [
      ...levels.map((lane) =>
        Plot.areaY(lane, { x: 'ms', y1: 'low', y2: 'high', fill: COLOURS.good, fillOpacity: 0.7 }),
      ),
      Plot.ruleX([0, lengthMs], { stroke: COLOURS.faint, strokeWidth: 2 }),
      Plot.ruleY(placed, { y: 'y', x1: 'startMs', x2: 'endMs', stroke: 'colour', strokeWidth: 13 }),
      Plot.dot(
        placed.filter((row) => lengthMsOf(row) < stepMs),
        { y: 'y', x: 'startMs', fill: 'colour', symbol: 'diamond', r: 4 },
      ),
      Plot.dot(placed, { y: 'y', x: 'firstByteMs', r: 3 }),
      Plot.text(notes, { y: 'y', x: 'ms', text: 'text', textAnchor: 'start', dx: 8 }),
    ],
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

export function waterfallPlots({ waterfalls = [], runs }: LatencyResult, recordingDir: string): Chart[] {
  const hasBus = waterfalls.length > 0 && isFile(path.join(recordingDir, RECORDING_FILES.bus));
  const bus = hasBus ? new BusReader(recordingDir) : undefined;
  const noun = runs[0]?.turns ? 'turn' : runs[0]?.presses ? 'press' : runs[0]?.sounds ? 'sound' : 'start';
  try {
    return waterfalls.map((each) => plotOf(each, noun, bus));
  } finally {
    bus?.close();
  }
}
