import type { Happening } from '../../recording/activity.js';

/** One thing between a cause and its effect. Times count from the cause, and are cut off at both. */
export interface WaterfallRow extends Pick<Happening, 'name' | 'parent' | 'bytes' | 'count'> {
  kind: Happening['kind'] | 'unexplained';
  startMs: number;
  endMs: number;
  firstByteMs?: number;
  /** The share of the readings in which it came. */
  percent?: number;
}

/** The rows of one reading. Each stretch that no other row covers is a row here. */
export interface ReadingWaterfall {
  which: 'median' | 'slowest';
  /** Counted from 1. */
  run: number;
  /** Where its cause is in bus.wav. */
  frame: number;
  lengthMs: number;
  rows: WaterfallRow[];
}

export const lengthMsOf = ({ startMs, endMs }: WaterfallRow): number => endMs - startMs;

/** Whether it came in most readings. */
export const isUsual = ({ percent = 100 }: WaterfallRow): boolean => percent >= 50;

/** What a budget on a name is held against: the time that its rows take, or else when the first of them came. */
export function valueOfRow(rows: WaterfallRow[], name: string): number | undefined {
  const named = rows.filter((row) => row.name === name);
  const totalOf = (kind: string): number =>
    named.reduce((ms, row) => ms + (row.kind === kind ? lengthMsOf(row) : 0), 0);
  // Rows of several kinds may share a name, as when the page and the server time one stage. The largest value counts.
  const firstOf = (kind: string): number => named.find((row) => row.kind === kind)!.startMs;
  const most = (value: (kind: string) => number): number => Math.max(...named.map(({ kind }) => value(kind)));
  return named.length === 0 ? undefined : most(totalOf) || most(firstOf);
}
