// When a page got its input, by the event's own time stamp. The driver's call returns milliseconds later, or more.
import { askFrames, type Framed } from '../../common/bundle.js';
import { ClockJoin } from '../../common/clock-join.js';
import { LatencyError } from '../../common/errors.js';
import { memoized } from '../../common/memoized.js';
import { monotonicMs } from '../../common/time.js';
import type { InputType, Stamps } from './page/input.bundle.js';

/** How long a page's clock is asked for. Around a step that is short, so that the run is not held up. */
const PATIENCE_MS = { step: 40, log: 100, idle: 600 };
/** Browsers blur the page's clock by about this much. */
const BLUR_MS = 0.1;
/** A key that comes up within this long was tapped. */
const TAP_MS = 150;

/** A time on this machine's monotonic clock, and how far off it may be. */
export interface Moment {
  atMs: number;
  errorMs: number;
}

/** The latest event of these types in any frame, on that frame's clock. */
export async function latestStamp(tabs: Framed[], types: (keyof Stamps)[]): Promise<number> {
  const frames = await askFrames<Stamps>(tabs, 'input', 'stamps');
  return Math.max(...frames.flatMap((stamps) => types.flatMap((type) => stamps[type] ?? [])));
}

/** Nothing if there is no stamp, or its page has gone since. */
async function momentOfStamp(tabs: Framed[], stampMs: number): Promise<Moment | undefined> {
  const momentOf = stampMs > 0 && (await joinClock(tabs, stampMs, PATIENCE_MS.step).catch(() => undefined));
  return momentOf ? momentOf(stampMs) : undefined;
}

/** Does `act`, and gives the moment of its last event of these types; or else of the loading that it began. */
export async function momentOfAct(
  tabs: () => Framed[],
  types: InputType[],
  act: () => Promise<unknown>,
): Promise<Moment> {
  const momentOfLatest = async (wanted: (keyof Stamps)[]): Promise<Moment> =>
    (await momentOfStamp(tabs(), await latestStamp(tabs(), wanted))) ?? { atMs: NaN, errorMs: 0 };
  // A page tells its time best before it has the step's work to do.
  if (types.length > 0) await momentOfLatest(['load']);
  const beforeMs = monotonicMs();
  await act();
  const afterMs = monotonicMs();
  for (const wanted of [types, ['load' as const]]) {
    const { atMs, errorMs } = await momentOfLatest(wanted);
    const [lowMs, highMs] = [Math.max(beforeMs, atMs - errorMs), Math.min(afterMs, atMs + errorMs)];
    if (lowMs <= highMs) return { atMs: (lowMs + highMs) / 2, errorMs: (highMs - lowMs) / 2 };
  }
  return { atMs: (beforeMs + afterMs) / 2, errorMs: (afterMs - beforeMs) / 2 };
}

/** The moment of the pages' latest input or load, if they have had one. */
export async function lastInputOf(tabs: Framed[]): Promise<Moment | undefined> {
  const frames = await askFrames<Stamps>(tabs, 'input', 'stamps');
  const stampsMs = frames.flatMap(({ keydown = 0, keyup = 0, pointerdown = 0, pointerup = 0, input = 0, load = 0 }) => [
    // A key that is only tapped acts as it goes down. One that was held acts again as it comes up.
    keyup - keydown > TAP_MS ? keyup : keydown,
    pointerdown,
    pointerup,
    input,
    load,
  ]);
  return momentOfStamp(tabs, Math.max(0, ...stampsMs));
}

/** What is known of each document's clock, by its origin. */
const joinOf = memoized<number, ClockJoin>(() => new ClockJoin(), 64);

/** Joins the clock that made a stamp to ours. */
export async function joinClock(
  tabs: Framed[],
  stampMs: number,
  patienceMs?: number,
): Promise<(stampMs: number) => Moment> {
  const [originMs] = await askFrames<number>(tabs, 'input', 'origin', stampMs);
  return originMs === undefined ? Promise.reject(inputLost()) : joinDocument(tabs, originMs, patienceMs);
}

/** The same for the clock of the document with this origin. */
export async function joinDocument(
  tabs: Framed[],
  originMs: number,
  patienceMs = PATIENCE_MS.idle,
): Promise<(stampMs: number) => Moment> {
  const pageNow = async (): Promise<number> => {
    const [nowMs] = await askFrames<number>(tabs, 'input', 'now', originMs);
    return nowMs ?? Promise.reject(new LatencyError('PAGE_FAILED', 'The page left while its clock was read.'));
  };
  const join = joinOf(originMs);
  await join.settle(monotonicMs, pageNow, patienceMs);
  return (ms) => ({ atMs: ms + join.offsetMs, errorMs: join.errorOf() + BLUR_MS });
}

/** What a script has logged in one document. Its times count from that document's origin. */
export interface DocumentLog {
  originMs: number;
}

/** Takes a script's log from each document that has one, with the way to put its times on our clock. */
export async function takeLogs<Log extends DocumentLog>(
  tabs: Framed[],
  script: string,
): Promise<{ log: Log; momentOf: (ms: number) => Moment }[]> {
  const taken = [];
  for (const tab of tabs)
    for (const log of await askFrames<Log>([tab], script, 'take')) {
      // The document may have gone since.
      const momentOf = await joinDocument([tab], log.originMs, PATIENCE_MS.log).catch(() => undefined);
      if (momentOf) taken.push({ log, momentOf: (ms: number) => momentOf(log.originMs + ms) });
    }
  return taken;
}

export function inputLost(): LatencyError {
  return new LatencyError(
    'PAGE_FAILED',
    'The page never saw the input, or left for another page on it.',
    'Trigger something that stays in the page.',
  );
}
