// Which change goes with which sound, where nothing but their rhythm says.
import { median } from 'simple-statistics';
import { binomialTail, clamped, nearestIndex } from '../../../common/numbers.js';
import { type Frames, msToFrames } from '../../../common/time.js';

export type Pair = [sound: Frames, change: Frames];

/** A change is looked for this far on each side of its sound. */
const REACH_FRAMES = msToFrames(1000);
/** A frame and a half; or, for a page that goes by `timeupdate`, over half of the time between two of those. */
const SCATTER_FRAMES = [msToFrames(25), msToFrames(150)] as const;
const LEAST_SHARE = 0.7;
/** How often unrelated changes may pair as well. */
const CHANCE = 0.03;
const TRIED_CHANGES = 6;

const nearestTo = (frames: Frames[], frame: Frames): Frames => frames[nearestIndex(frames, frame, (each) => each)]!;

function pairsAt(sounds: Frames[], changes: Frames[], offset: Frames, scatter: Frames): Pair[] {
  return sounds.flatMap((sound): Pair[] => {
    const change = nearestTo(changes, sound + offset);
    return Math.abs(change - sound - offset) <= scatter && nearestTo(sounds, change - offset) === sound
      ? [[sound, change]]
      : [];
  });
}

const offsetOf = (pairs: Pair[]): Frames => median(pairs.map(([sound, change]) => change - sound));

/** Both lists are in order. Nothing, if no one offset pairs most of the shorter list better than chance would. */
export function pairsOf(sounds: Frames[], changes: Frames[]): Pair[] | undefined {
  const count = Math.min(sounds.length, changes.length);
  if (count < 3) return undefined;
  const gapOf = (frames: Frames[]): Frames => (frames.at(-1)! - frames[0]!) / (frames.length - 1);
  const gap = gapOf(sounds.length > changes.length ? sounds : changes);
  const offsets = changes
    .slice(0, TRIED_CHANGES)
    .flatMap((change) => sounds.map((sound) => change - sound).filter((offset) => Math.abs(offset) <= REACH_FRAMES));
  for (const scatter of [SCATTER_FRAMES[0], clamped(gap / 5, ...SCATTER_FRAMES)]) {
    const fits = offsets
      .map((offset) => pairsAt(sounds, changes, offsetOf(pairsAt(sounds, changes, offset, scatter)), scatter))
      .filter(({ length }) => length > 0)
      .sort((a, b) => b.length - a.length || Math.abs(offsetOf(a)) - Math.abs(offsetOf(b)));
    // A steady beat also fits when shifted by one beat, or to a lamp's turning off. So prefer pairing the first sound with the first change.
    const best =
      fits.find(
        (pairs) => pairs.length >= fits[0]!.length - 1 && pairs[0]![0] === sounds[0] && pairs[0]![1] === changes[0],
      ) ?? fits[0];
    if (!best || best.length < Math.max(3, LEAST_SHARE * count)) continue;
    const chance = clamped((2 * scatter) / gap, 1e-6, 0.99);
    if (((2 * REACH_FRAMES) / gap) * binomialTail(best.length - 1, count - 1, chance) < CHANCE) return best;
  }
  return undefined;
}
