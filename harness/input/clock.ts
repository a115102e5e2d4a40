// When a page got its input, by the event's own time stamp. The driver's call returns milliseconds later, or more.
import { askFrames, type Framed, installer } from '../common/bundle.js';
import { LatencyError } from '../common/errors.js';
import { monotonicMs } from '../common/time.js';
import type { InputType, Stamps } from './page/input.bundle.js';

const MOST_EXCHANGES = 200;
const CLOSE_ENOUGH_MS = 1.5;
/** Browsers blur the page's clock by about this much. */
const BLUR_MS = 0.1;
/** The system's own time has whole milliseconds, and a page reads it once, as it begins to load. */
const WALL_CLOCK_MS = 1.5;

/** A time on this machine's monotonic clock, and how far off it may be. */
export interface Moment {
  atMs: number;
  errorMs: number;
}

export const inputScript = (): string => installer('input');

/** The latest event of these types in any frame, on that frame's clock. */
export async function latestStamp(tabs: Framed[], types: (keyof Stamps)[]): Promise<number> {
  const frames = await askFrames<Stamps>(tabs, 'input', 'stamps');
  return Math.max(...frames.flatMap((stamps) => types.flatMap((type) => stamps[type] ?? [])));
}

/** Does `act`, and gives the moment of its last event of these types; or else of the loading that it began. */
export async function momentOfAct(
  tabs: () => Framed[],
  types: InputType[],
  act: () => Promise<unknown>,
): Promise<Moment> {
  const beforeMs = monotonicMs();
  await act();
  const afterMs = monotonicMs();
  for (const wanted of [types, ['load' as const]]) {
    const atMs = (await latestStamp(tabs(), wanted)) - (Date.now() + 0.5) + monotonicMs();
    if (atMs >= beforeMs - WALL_CLOCK_MS && atMs <= afterMs + WALL_CLOCK_MS) return { atMs, errorMs: WALL_CLOCK_MS };
  }
  return { atMs: (beforeMs + afterMs) / 2, errorMs: (afterMs - beforeMs) / 2 };
}

/** Joins the clock that made a stamp to ours. */
export function joinClock(tabs: Framed[], stampMs: number): Promise<(stampMs: number) => Moment> {
  return joinedTo(
    async () => (await askFrames<number>(tabs, 'input', 'now', stampMs))[0] ?? Promise.reject(inputLost()),
  );
}

/** Joins a page's clock to ours closely, at the cost of many exchanges. Each bounds it on both sides. */
export async function joinedTo(pageNow: () => Promise<number>): Promise<(stampMs: number) => Moment> {
  let [lowMs, highMs] = [-Infinity, Infinity];
  for (let i = 0; i < MOST_EXCHANGES && highMs - lowMs > CLOSE_ENOUGH_MS; i++) {
    const beforeMs = monotonicMs();
    const pageMs = await pageNow();
    lowMs = Math.max(lowMs, beforeMs - pageMs);
    highMs = Math.min(highMs, monotonicMs() - pageMs);
  }
  return (ms) => ({ atMs: ms + (lowMs + highMs) / 2, errorMs: Math.abs(highMs - lowMs) / 2 + BLUR_MS });
}

export function inputLost(): LatencyError {
  return new LatencyError(
    'PAGE_FAILED',
    'The page never saw the input, or left for another page on it.',
    'Trigger something that stays in the page.',
  );
}
