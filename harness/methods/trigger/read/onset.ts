import { peakOf } from '../../../common/numbers.js';
import { msToFrames } from '../../../common/time.js';
import { peakBetween, type ReadSamples } from '../../../recording/bus.js';

/** The background is learnt from this much before a press. */
export const BACKGROUND_FRAMES = msToFrames(120);
const OVER_BACKGROUND = 1.5;
/** -60 dBFS. */
const LEAST_LEVEL = 0.001;
/** Enough to predict a few tones, or the colour of a noise. */
const ORDER = 24;
/** A new sound goes on. A tick in the background does not. */
const HELD_FRAMES = msToFrames(5);

/** The filter that leaves of a signal only what its last samples do not predict, by Burg's method. */
function whiteningFilter(samples: Float32Array): number[] {
  const [forward, backward] = [Float64Array.from(samples), Float64Array.from(samples)];
  let filter = [1];
  for (let order = 1; order <= ORDER; order++) {
    let [cross, power] = [0, 1e-12];
    for (let i = order; i < samples.length; i++) {
      cross += forward[i]! * backward[i - 1]!;
      power += forward[i]! ** 2 + backward[i - 1]! ** 2;
    }
    const reflection = (-2 * cross) / power;
    for (let i = samples.length - 1; i >= order; i--) {
      const ahead = forward[i]!;
      forward[i] = ahead + reflection * backward[i - 1]!;
      backward[i] = backward[i - 1]! + reflection * ahead;
    }
    filter = [...filter, 0].map((tap, i, taps) => tap + reflection * taps[order - i]!);
  }
  return filter;
}

/** What sounds while nothing is pressed, and how to tell a note from it. */
export class Background {
  /** The output as it is; and, under a steady sound, with that predicted away, which shows a note quieter than it. */
  readonly #views: { read: ReadSamples; level: number; mustHold: boolean }[];

  /** `quiet` are stretches with no note in them. The last is the most recent. */
  constructor(output: ReadSamples, quiet: [fromFrame: number, toFrame: number][]) {
    const viewOf = (read: ReadSamples, mustHold: boolean): { read: ReadSamples; level: number; mustHold: boolean } => ({
      read,
      mustHold,
      level: Math.max(LEAST_LEVEL, ...quiet.map(([from, to]) => OVER_BACKGROUND * peakBetween(read, from + ORDER, to))),
    });
    this.#views = [viewOf(output, false)];
    if (this.#views[0]!.level === LEAST_LEVEL) return;
    const filter = whiteningFilter(output(quiet.at(-1)![1] - BACKGROUND_FRAMES, BACKGROUND_FRAMES));
    const unpredicted: ReadSamples = (from, count) => {
      const samples = output(from - ORDER, count + ORDER);
      const rest = new Float32Array(count);
      for (let k = 0; k <= ORDER; k++) for (let i = 0; i < count; i++) rest[i]! += filter[k]! * samples[i + ORDER - k]!;
      return rest;
    };
    this.#views.push(viewOf(unpredicted, true));
  }

  /** The first frame of a sound that is not the background. */
  onset(fromFrame: number, toFrame: number): number | undefined {
    const frames = this.#views.flatMap(({ read, level, mustHold }) => {
      const samples = read(fromFrame, Math.max(0, toFrame - fromFrame));
      const holds = (i: number): boolean => peakOf(samples.subarray(i + HELD_FRAMES / 2, i + 2 * HELD_FRAMES)) > level;
      const at = samples.findIndex((sample, i) => Math.abs(sample) > level && (!mustHold || holds(i)));
      return at < 0 ? [] : fromFrame + at;
    });
    return frames.length > 0 ? Math.min(...frames) : undefined;
  }
}
