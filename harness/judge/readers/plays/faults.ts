// What a listener would call broken in a player, beside what the comparison with its file shows.
import { sum } from 'simple-statistics';
import { fault, type Fault, faultSayingWhen } from '../../../common/app-faults.js';
import { LIMITS } from '../../../common/limits.js';
import { round } from '../../../common/numbers.js';
import { type Frames, framesToMs } from '../../../common/time.js';
import { powerOf, powerRatio } from '../../../sound/dsp/level.js';
import { overlaps, type Span, spanOf } from '../../../sound/dsp/samples.js';
import { HOP_FRAMES, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import { windowAt } from '../../../sound/listening/windows.js';
import { lostOf } from '../../readings/tally.js';
import { isAsked, type Troubles } from './breaks.js';
import { outFrameOf } from './edges.js';
import { hasEnded, type PlayedItem } from './playlist.js';

export function stopAmong(due: PlayedItem[]): Fault[] {
  const at = due.findIndex((item, i) => item.played.length === 0 || (i === due.length - 1 && !hasEnded(item)));
  const [item, last] = [
    due[at],
    due
      .slice(0, at + 1)
      .flatMap(({ played }) => played)
      .at(-1),
  ];
  if (!item || !last) return [];
  const heard =
    item.played.length > 0
      ? `The sound stopped ${round(framesToMs(last.endFrame - item.file.originFrame) / 1000, 1)} s into ${item.name}, and had not gone on after ${LIMITS.openingS} s.`
      : `${item.name} was never played in its turn.`;
  return [faultSayingWhen('SOUND_STOPPED', heard, outFrameOf(last, last.endFrame))];
}

export function doublesAmong(due: PlayedItem[]): Fault[] {
  return due.flatMap(({ name, file: { pieces, doubles } }) =>
    doubles.map(({ arrivals, outSpan }) => {
      const apartMs = round(Math.abs(arrivals[0]!.lagMs - pieces[0]!.arrivals[0]!.lagMs), 0);
      return fault(
        'PLAYS_TWICE',
        `${name} plays twice at once, ${apartMs} ms apart`,
        outSpan.startFrame,
        outSpan.endFrame,
      );
    }),
  );
}

/** A stream that goes round sounds on after the file's end. */
export function isLive(item: PlayedItem): boolean {
  const last = item.played.at(-1);
  if (!last || !hasEnded(item)) return false;
  const endFrame = outFrameOf(last, item.file.originFrame + item.samples.length);
  return (
    powerOf(last.speaker(endFrame + HOP_FRAMES / 2, WINDOW_FRAMES)) >
    powerRatio(-15) * last.copy.gain ** 2 * powerOf(item.samples)
  );
}

/** The rest of a file that a step paused for good or left for the next, or that faded out under the next. */
export function leftOf({ played }: PlayedItem, asked: Span[]): Span[] {
  const last = played.at(-1);
  return last && isAsked(asked, outFrameOf(last, last.endFrame)) ? [spanOf(last.endFrame, Infinity)] : [];
}

/** The start of a file that came in under the one before. */
export function fadedIn({ played: [first] }: PlayedItem, crossfades: Span[]): Span[] {
  return first && isAsked(crossfades, outFrameOf(first, first.startFrame)) ? [spanOf(-Infinity, first.startFrame)] : [];
}

/** The start of the list is not lost, nor what a step had it skip. */
export function lostShareOf(due: PlayedItem[], troubles: Troubles[], skipped: Span[][]): number {
  const windows = due.map(({ file: { pieces, doubles, frames } }, i) => {
    // One copy can hide a window of the other.
    const found = new Set([...pieces, ...doubles].flatMap(({ arrivals }) => arrivals.map(({ index }) => index)));
    const first = i === 0 && found.size > 0 ? Math.min(...found) : 0;
    const isSkipped = (frame: Frames): boolean => overlaps(skipped[i]!, windowAt(frame));
    const counted = [...frames.entries()].filter(([k, frame]) => k >= first && (found.has(k) || !isSkipped(frame)));
    const gone = sum(counted.map(([, frame]) => (isSkipped(frame) ? 0 : troubles[i]!.goneShareAt(frame))));
    return {
      played: counted.length,
      lost: lostOf(counted.length, counted.filter(([k]) => !found.has(k)).length, gone),
    };
  });
  return sum(windows.map(({ lost }) => lost)) / sum(windows.map(({ played }) => played));
}
