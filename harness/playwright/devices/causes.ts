// What a test did while a speaker was recorded. A snapshot lines its sound up with these.
import type { Page } from '@playwright/test';
import { monotonicMs } from '../../common/time.js';
import { confinedTo, type ReadSamples, samplesIn, type Span, spanOf } from '../../sound/dsp/samples.js';
import { findOccurrences } from '../../sound/listening/occurrences.js';
import { type DocumentLog, takeLogs } from '../../environment/input/clock.js';
import type { Logged } from '../../environment/input/page/input.bundle.js';
import { stallsAmong } from '../../recording/marks.js';
import { type Cause, type Snapshot, snapshotOf, type Stereo } from '../../sound/snapshots/snapshot.js';
import type { Stage } from './stage.js';
import type { Seat, Take } from './take.js';

/** Each is a search of the whole recording. */
const MOST_PLAYBACKS = 8;

/** Does `work`, and gives when it called `evaluate` on a page. That drives a player as a click does, and leaves no event. */
export async function evaluationsIn(pages: Page[], work: () => unknown): Promise<number[]> {
  const timesMs: number[] = [];
  const undoings = pages.map((page) => {
    const [own, evaluate] = [Object.getOwnPropertyDescriptor(page, 'evaluate'), page.evaluate.bind(page)];
    page.evaluate = ((...given: Parameters<typeof evaluate>) => (
      timesMs.push(monotonicMs()),
      evaluate(...given)
    )) as typeof evaluate;
    return () => (own ? Object.defineProperty(page, 'evaluate', own) : Reflect.deleteProperty(page, 'evaluate'));
  });
  try {
    await work();
  } finally {
    for (const undo of undoings) undo();
  }
  return timesMs;
}

/** The inputs that every endpoint's pages have had, and the prompts. */
export async function causesIn({ tabs }: Stage, take: Take, evaluatedMs: number[]): Promise<Cause[]> {
  const logs = await takeLogs<DocumentLog & { inputs: Logged[] }>(tabs, 'input');
  const frameAt = take.session.placer();
  const steps = [
    ...logs.flatMap(({ log, momentOf }) => log.inputs.map(({ ms, label }) => ({ label, atMs: momentOf(ms).atMs }))),
    ...evaluatedMs.map((atMs) => ({ label: 'call of evaluate()', atMs })),
  ];
  return [
    ...steps.map(({ label, atMs }) => ({ label, ...spanOf(frameAt(atMs), frameAt(atMs)) })),
    ...take.session.marks.flatMap(({ kind, label, frame, endFrame = frame }) =>
      kind === 'prompt' ? { label: `prompt ${label}`, ...spanOf(frame, endFrame) } : [],
    ),
  ];
}

/** Where words that were spoken earlier come back, as from a recorder. The silence around them is the test's own timing. */
function playbacksIn(take: Take, { role }: Seat, span: Span): Cause[] {
  const { speaker, lane } = take.lanesOf(role);
  const earlier = take.spoken.filter(({ endFrame }) => endFrame <= span.startFrame).slice(-MOST_PLAYBACKS);
  return earlier.flatMap((prompt) => {
    const known = { samples: samplesIn(lane(prompt.lane), prompt), isSpoken: true };
    const copy = findOccurrences(known, speaker, span).find(({ isScrap }) => !isScrap);
    const { label } = take.session.marks.find(({ kind, frame }) => kind === 'prompt' && frame === prompt.startFrame)!;
    return copy ? { label: `playback of ${label}`, ...spanOf(copy.originFrame, copy.originFrame) } : [];
  });
}

/** A span of a speaker, in which only `within` is kept. */
export function snapshotIn(take: Take, seat: Seat, span: Span, causes: Cause[], within = span): Snapshot {
  const partOf = (part: keyof Stereo): ReadSamples => confinedTo(take.lanesOf(seat.role, part).speaker, within);
  const all = [...causes, ...playbacksIn(take, seat, span)];
  return snapshotOf({ mid: partOf('mid'), side: partOf('side') }, span, all, stallsAmong(take.session.marks));
}
