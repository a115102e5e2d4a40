// Each file of a list, followed through the output in its turn.
import { round } from '../../../common/numbers.js';
import { type Frames, framesToMs, msToFrames } from '../../../common/time.js';
import { readerOfSamples, type ReadSamples, type Span, spanOf, widened } from '../../../sound/dsp/samples.js';
import { WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import type { Reading } from '../../readings/measurement.js';
import { ONSET_LEVEL, phrasesIn } from '../moments/clipping.js';
import { outFrameOf, type Played, playedOf } from './edges.js';
import { type FollowedFile, followFile } from './follow-file.js';

export interface Item {
  name: string;
  samples: Float32Array;
  /** Where it begins in the whole list. */
  listFrame: Frames;
  /** Its first sound, from its own start. */
  onsetFrame: Frames;
}

export interface PlayedItem extends Item {
  file: FollowedFile;
  played: Played[];
}

const isSound = (sample: number): boolean => Math.abs(sample) >= ONSET_LEVEL;

export function itemsOf(sound: Float32Array, names: string[], fileFrames: Frames[] = [sound.length]): Item[] {
  let listFrame = 0;
  return fileFrames.map((frames, i) => {
    const samples = sound.subarray(listFrame, (listFrame += frames));
    // A click track has no phrase.
    const onsetFrame =
      phrasesIn(readerOfSamples(samples), spanOf(0, frames))[0]?.startFrame ?? Math.max(0, samples.findIndex(isSound));
    return { name: names[i] ?? '', samples, listFrame: listFrame - frames, onsetFrame };
  });
}

export const hasEnded = ({ file, played }: PlayedItem): boolean =>
  (played.at(-1)?.endFrame ?? -Infinity) >= file.frames.at(-1)!;

/** Each is looked for from where the one before it fell silent, so that a loop's turns are told apart. */
export function followList(items: Item[], output: ReadSamples, { startFrame, endFrame }: Span): PlayedItem[] {
  let fromFrame = startFrame;
  return items.map((item, i) => {
    const file = followFile(item.samples, output, spanOf(fromFrame, endFrame));
    const [head] = file.pieces;
    // What sounded under the file before it is not judged.
    const overlapFrame = i > 0 && head ? fromFrame - head.lagFramesAt(-Infinity) : -Infinity;
    const own = {
      ...item,
      file,
      played: playedOf(file, output, Math.max(overlapFrame, file.originFrame + item.onsetFrame)),
    };
    const last = own.played.at(-1);
    const lastFrame = hasEnded(own) ? file.originFrame + item.samples.findLastIndex(isSound) + 1 : last?.endFrame;
    if (last) fromFrame = outFrameOf(last, lastFrame!);
    return own;
  });
}

/** Where a piece would have put the file's very start, by its best window near a frame. One at an edge is only partly there. */
function zeroFrameOf({ copy }: Played, { originFrame }: FollowedFile, frame: Frames): Frames {
  return originFrame + msToFrames(copy.near(frame, 2).reduce((a, b) => (b.confidence > a.confidence ? b : a)).lagMs);
}

/** A reading for each join. */
export function gapsOf(items: PlayedItem[]): Reading[] {
  return items.slice(1).map((next, i) => {
    const before = items[i]!;
    const [last, first, atMs] = [before.played.at(-1), next.played[0], round(framesToMs(next.listFrame), 0)];
    if (!last || !first)
      return { atMs, gapMs: null, reason: `${(last ? next : before).name} was never played in its turn` };
    const frame = zeroFrameOf(last, before.file, last.endFrame - WINDOW_FRAMES) + before.samples.length;
    return {
      atMs,
      frame,
      gapMs: round(framesToMs(zeroFrameOf(first, next.file, first.startFrame + WINDOW_FRAMES) - frame)),
    };
  });
}

/** A file that ends at under this share of its gain is being faded out. */
const FADED_GAIN = 0.75;

/** Where in the output a file fades out under the next one. Neither can be followed well there. */
export function crossfadesOf(items: PlayedItem[]): Span[] {
  return gapsOf(items).flatMap(({ gapMs, frame }, i) => {
    const { arrivals = [], gain = 0 } = items[i]!.played.at(-1)?.copy ?? {};
    const isFading = arrivals.slice(-2).some((arrival) => arrival.gain < FADED_GAIN * gain);
    return gapMs && gapMs < 0 && isFading ? widened(spanOf(frame! + msToFrames(gapMs), frame!), WINDOW_FRAMES) : [];
  });
}
