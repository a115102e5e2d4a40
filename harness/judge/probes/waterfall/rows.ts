// The rows of one reading, from what happened between its cause and its effect.
import { sum } from 'simple-statistics';
import { clamped, round } from '../../../common/numbers.js';
import { framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { byStart, outside, type Span, spanOf } from '../../../sound/dsp/samples.js';
import type { WaterfallRow } from '../../readings/waterfall.js';
import type { Happening } from '../../../recording/activity.js';

const INSTANTS: Happening['kind'][] = ['mark', 'message', 'sent'];
/** A stream of sound has a message at least this often. */
const STREAM_GAP_FRAMES = msToFrames(330);

export function groupedBy<T>(items: T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) (groups.get(keyOf(item)) ?? groups.set(keyOf(item), []).get(keyOf(item))!).push(item);
  return [...groups.values()];
}

export const keyOf = ({ kind, name }: { kind: string; name: string }): string => `${kind} ${name}`;

/** Those that overlap become one. They are in order. */
function merged(happenings: Happening[]): Happening[] {
  const whole: Happening[] = [];
  for (const each of happenings) {
    const last = whole.at(-1);
    if (!last || each.frame >= last.endFrame) whole.push({ ...each });
    else Object.assign(last, { endFrame: Math.max(last.endFrame, each.endFrame), count: (last.count ?? 1) + 1 });
  }
  return whole;
}

/** Messages of one name become one row, at the first of them. A stream that began before the wait gets a row only if it ends within it. */
function instantOf(before: Happening[], inside: Happening[], wait: Span): Happening[] {
  const [first, last] = [inside[0]!, inside.at(-1)!];
  const countOf = (all: Happening[]): number => sum(all.map(({ count = 1 }) => count));
  const totals = { count: countOf(inside), bytes: sum(inside.map(({ bytes = 0 }) => bytes)) || undefined };
  const isRunning = first.frame < wait.startFrame || (totals.count > 1 && countOf(before) >= 3);
  if (!isRunning) return [{ ...first, ...totals, endFrame: first.frame }];
  return last.endFrame > wait.endFrame - STREAM_GAP_FRAMES ? [] : [{ ...last, ...totals, frame: wait.startFrame }];
}

/** `named` has the happenings of each name, in order. */
export function rowsIn(named: Happening[][], wait: Span): WaterfallRow[] {
  const { startFrame, endFrame } = wait;
  const found = named.flatMap((all) => {
    const inside = all.filter((each) => each.frame <= endFrame && each.endFrame >= startFrame);
    if (inside.length === 0) return [];
    // What lasts from before the cause until after the effect, as a session does, explains nothing.
    if (!INSTANTS.includes(inside[0]!.kind))
      return merged(inside.filter((each) => each.frame >= startFrame || each.endFrame <= endFrame));
    const before = all.filter((each) => each.endFrame < startFrame && each.endFrame > startFrame - SAMPLE_RATE_HZ);
    return instantOf(before, inside, wait);
  });
  const msAt = (frame: number): number => round(framesToMs(clamped(frame, startFrame, endFrame) - startFrame), 1);
  const covered = merged(found.filter(({ kind }) => !INSTANTS.includes(kind)).sort((a, b) => a.frame - b.frame));
  const gaps = outside([wait], covered.map((each) => spanOf(each.frame, each.endFrame)).sort(byStart));
  return [
    ...found.map(({ name, kind, frame, endFrame: end, firstByteFrame, ...rest }) => ({
      name,
      kind,
      startMs: msAt(frame),
      endMs: msAt(end),
      ...(firstByteFrame !== undefined && { firstByteMs: msAt(firstByteFrame) }),
      ...rest,
    })),
    ...gaps.map((gap): WaterfallRow => ({
      name: 'unexplained',
      kind: 'unexplained',
      startMs: msAt(gap.startFrame),
      endMs: msAt(gap.endFrame),
    })),
  ].sort((a, b) => a.startMs - b.startMs || b.endMs - a.endMs);
}
