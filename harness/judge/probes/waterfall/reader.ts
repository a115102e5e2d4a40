import { median, sum } from 'simple-statistics';
import { LIMITS } from '../../../common/limits.js';
import { medianOrNull, present, round } from '../../../common/numbers.js';
import { msToFrames } from '../../../common/time.js';
import { type Span, spanOf } from '../../../sound/dsp/samples.js';
import { type Measurement, type RunReadings, waitsOf } from '../../readings/measurement.js';
import { isUsual, lengthMsOf, type ReadingWaterfall, type WaterfallRow } from '../../readings/waterfall.js';
import type { Happening, ToldDelays } from '../../../recording/activity.js';
import type { Recording } from '../../../recording/format.js';
import { hasWaterfall } from '../../../scenario/scenario.js';
import { groupedBy, keyOf, rowsIn } from './rows.js';

/** Rows for the browser's own delays: capture just after the cause, and jitter buffer and output just before the effect. Each is its run's mean. */
function browserRows(
  { startFrame, endFrame }: Span,
  run: RunReadings,
  { captureMs, outputMs }: ToldDelays,
): Happening[] {
  const row = (name: string, frame: number, ms: number | null | undefined): Happening | undefined =>
    ms ? { kind: 'browser', name, frame: Math.max(startFrame, frame), endFrame: frame + msToFrames(ms) } : undefined;
  const [outFrame, bufferMs] = [endFrame - msToFrames(outputMs ?? 0), run.call?.jitterBufferMs];
  return present([
    run.kind === 'turns' ? row('capture', startFrame, captureMs) : undefined,
    row('jitter buffer', outFrame - msToFrames(bufferMs ?? 0), bufferMs),
    row('output', outFrame, outputMs),
  ]);
}

/** One row for all that is unexplained. It begins at the longest such stretch, or as near to that as it fits. */
function withOneGap({ rows, lengthMs }: Pick<ReadingWaterfall, 'rows' | 'lengthMs'>): WaterfallRow[] {
  const gaps = rows.filter(({ kind }) => kind === 'unexplained').sort((a, b) => lengthMsOf(b) - lengthMsOf(a));
  const totalMs = sum(gaps.map(lengthMsOf));
  const startMs = Math.max(0, Math.min(gaps[0]?.startMs ?? 0, lengthMs - totalMs));
  return [
    ...rows.filter(({ kind }) => kind !== 'unexplained'),
    { name: 'unexplained', kind: 'unexplained', startMs, endMs: startMs + totalMs },
  ];
}

/** The second row of a name in one reading goes with the second in the others. */
function medianRows(readings: WaterfallRow[][]): WaterfallRow[] {
  const numbered = readings.flatMap((rows) =>
    groupedBy(rows, keyOf).flatMap((same) => same.map((row, i) => ({ row, i }))),
  );
  return groupedBy(numbered, ({ row, i }) => `${i} ${keyOf(row)}`).map((group) => {
    const rows = group.map(({ row }) => row);
    const usual = (key: 'firstByteMs' | 'bytes' | 'count'): Partial<WaterfallRow> => {
      const value = medianOrNull(rows.map((row) => row[key]));
      return value === null ? {} : { [key]: round(value, key === 'firstByteMs' ? 1 : 0) };
    };
    const [{ name, kind, parent }, startMs] = [rows[0]!, round(median(rows.map((row) => row.startMs)), 1)];
    return {
      name,
      kind,
      startMs,
      endMs: round(startMs + median(rows.map(lengthMsOf)), 1),
      ...usual('firstByteMs'),
      ...usual('bytes'),
      ...usual('count'),
      ...(parent !== undefined && { parent }),
      percent: round((100 * rows.length) / readings.length, 0),
    };
  });
}

/** Keeps the `most` rows that are commonest and longest, in order of time. The rows of the `wanted` names always stay. */
export function chiefRows(rows: WaterfallRow[], most: number, wanted: string[] = []): WaterfallRow[] {
  const weightOf = (row: WaterfallRow): number =>
    (wanted.includes(row.name) || row.kind === 'unexplained' ? 1e9 : 0) +
    (isUsual(row) ? 1e6 : 0) +
    (lengthMsOf(row) || (row.kind === 'mark' ? 10 : Math.min(5, row.count ?? 1)));
  const kept = new Set(rows.toSorted((a, b) => weightOf(b) - weightOf(a)).slice(0, most));
  return rows
    .filter((row) => kept.has(row) || wanted.includes(row.name))
    .sort((a, b) => a.startMs - b.startMs || b.endMs - a.endMs);
}

/** `delays` has the browser's own for each run. */
export function readWaterfall(
  { scenario, runs, spans }: Recording,
  measurement: Measurement,
  delays: ToldDelays[],
): Pick<Measurement, 'waterfall' | 'waterfalls'> {
  const readings = (hasWaterfall(scenario) ? measurement.runs : []).flatMap((run, i) => {
    const all = [...(runs[i]!.activity?.happenings ?? []), ...(spans?.happenings ?? [])];
    const named = groupedBy(
      all.sort((a, b) => a.frame - b.frame),
      keyOf,
    );
    return waitsOf(run).map(({ frame, lengthMs }) => {
      const wait = spanOf(frame, frame + msToFrames(lengthMs));
      const own = browserRows(wait, run, delays[i] ?? {}).map((row) => [row]);
      return { run: i + 1, frame, lengthMs, rows: rowsIn([...named, ...own], wait) };
    });
  });
  if (readings.length === 0) return { waterfall: null };
  const wanted = Object.keys({ ...scenario.budget.waterfall, ...scenario.budget.warn?.waterfall });
  const byLength = readings.toSorted((a, b) => a.lengthMs - b.lengthMs);
  const shown = (which: ReadingWaterfall['which'], reading: (typeof readings)[number]): ReadingWaterfall => ({
    which,
    ...reading,
    rows: chiefRows(reading.rows, LIMITS.waterfallRows),
  });
  return {
    waterfall: chiefRows(medianRows(readings.map(withOneGap)), LIMITS.waterfallRows, wanted),
    waterfalls: [
      shown('median', byLength[(readings.length - 1) >> 1]!),
      ...(readings.length > 1 ? [shown('slowest', byLength.at(-1)!)] : []),
    ],
  };
}
