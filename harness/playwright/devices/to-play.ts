import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from 'simple-statistics';
import { type Frames, framesToMs, msToFrames } from '../../common/time.js';
import { grouped, hullOf, lengthOf, type ReadSamples, type Span, spanOf } from '../../sound/dsp/samples.js';
import { findOccurrences, type KnownSound, type Occurrence } from '../../sound/listening/occurrences.js';
import { WINDOW_FRAMES, WORD_GAP_FRAMES } from '../../sound/listening/thresholds.js';
import { seconds } from './evidence.js';
import { soughtOf } from './sound.js';
import { type Asked, soundsFrom, type Source, type Verdict } from './source.js';
import { paced } from './take.js';

/** A count is final once no further copy has begun for this long. */
const FURTHER_FRAMES = msToFrames(1000);
/** A busy machine leaves a hole or two of 20 ms in any sound. */
const MOST_MISSING_MS = { inOne: 50, inAll: 100 };
const PART_FRAMES = msToFrames(30_000);
const COPY_EVERY_MS = 150;

function whatIsMissing(copy: Occurrence): string | undefined {
  const holes = copy.missing();
  const lengthsMs = holes.map((hole) => framesToMs(lengthOf([hole])));
  if (Math.max(...lengthsMs) < MOST_MISSING_MS.inOne && sum(lengthsMs) < MOST_MISSING_MS.inAll) return undefined;
  const places = grouped(holes, WINDOW_FRAMES).map(hullOf).slice(0, 3);
  return `which lacks ${places.map(({ startFrame, endFrame }) => `${seconds(startFrame)} to ${seconds(endFrame)} s`).join(' and ')} of it`;
}

/** To search for a whole song takes seconds, in which the lanes would not be recorded. */
async function anyPartOf({ samples, isSpoken }: KnownSound, read: ReadSamples, span: Span): Promise<Occurrence[]> {
  const count = isSpoken ? 1 : Math.ceil(samples.length / PART_FRAMES);
  for (let i = 0; i < count; i++) {
    const [from, to] = [i, i + 1.1].map((edge) => Math.round((edge * samples.length) / count));
    const copies = findOccurrences({ samples: samples.subarray(from, to), isSpoken }, read, span);
    if (copies.length > 0) return copies;
    await sleep(1);
  }
  return [];
}

export async function played(
  source: Source,
  { isNot, options: { times, whole } }: Asked,
  sought: Awaited<ReturnType<typeof soughtOf>>,
): Promise<Verdict> {
  const { read, span, live } = source;
  const soundsUntil = soundsFrom(read, span.startFrame);
  let [copies, searchedFrame]: [Occurrence[], Frames] = [[], span.startFrame];
  const dueEndOf = ({ originFrame }: Occurrence): Frames => originFrame + sought.samples.length + WORD_GAP_FRAMES;
  const lacks = new Map<Occurrence, string | undefined>();
  const search = paced(COPY_EVERY_MS, async (toFrame) => {
    const isNew = (soundsUntil(toFrame).at(-1)?.endFrame ?? -Infinity) > searchedFrame - WINDOW_FRAMES;
    const heard = spanOf(span.startFrame, toFrame);
    if (isNew)
      copies =
        times || whole ? findOccurrences(sought, read, heard, (times ?? 1) + 1) : await anyPartOf(sought, read, heard);
    searchedFrame = toFrame;
    return true;
  });
  const isWhole = (copy: Occurrence): boolean => {
    if (!lacks.has(copy)) lacks.set(copy, whatIsMissing(copy));
    return lacks.get(copy) === undefined;
  };
  let isFinal = false;
  const isSo = await source.hear(async (toFrame, isLast) => {
    // Once the time is up, only a copy that began in time is heard out.
    if (!(await search(toFrame, isLast && !isFinal))) return undefined;
    isFinal = isLast;
    const counted = copies.filter(({ isScrap }) => !isScrap);
    // A few words are enough to break a mute.
    if (times === undefined && !whole) return (isNot ? copies : counted).length > 0 || (isLast ? false : undefined);
    const hasEnded = (copy: Occurrence): boolean => !live || toFrame >= dueEndOf(copy);
    const isPlaying = counted.some((copy) => !hasEnded(copy) && copy.startFrame <= live!.dueFrame);
    if (times === undefined)
      return counted.some((copy) => hasEnded(copy) && isWhole(copy)) || (isLast && !isPlaying ? false : undefined);
    if (counted.length > times) return false;
    if (counted.length < times) return isLast && !isPlaying ? false : undefined;
    // A further copy takes a moment to show, so other sound is given as long.
    const endFrame = Math.max(...counted.map(dueEndOf));
    const isBusy = (soundsUntil(toFrame).at(-1)?.endFrame ?? 0) > endFrame;
    if (live && toFrame < endFrame + FURTHER_FRAMES * (isBusy ? 3 : 1)) return undefined;
    return !whole || counted.every(isWhole);
  });
  const found = copies
    .slice(0, 5)
    .map((copy) =>
      [
        `${copy.isScrap ? 'a part of it' : 'a copy'} at ${seconds(copy.startFrame - span.startFrame)} s`,
        whole && !isWhole(copy) && lacks.get(copy),
      ]
        .filter(Boolean)
        .join(', '),
    );
  const count = times === undefined ? (isNot ? 'no' : 'a') : `${isNot ? 'not ' : ''}exactly ${times}`;
  return {
    isSo,
    expected: `${count} ${whole ? 'whole ' : ''}${(times ?? 1) > 1 ? 'copies' : 'copy'} of ${sought.name}${live?.within ?? ''}`,
    found: found.join('; ') || 'no copy',
    needsWhole: !isSo || times !== undefined,
  };
}
