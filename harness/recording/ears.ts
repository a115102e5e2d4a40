import { SAMPLE_RATE_HZ } from '../common/time.js';
import { energyOf } from '../sound/dsp/level.js';
import { dot, type ReadSamples } from '../sound/dsp/samples.js';

/** One ear has 15 dB less than the other. */
const ONE_EAR_SHARE = 10 ** -1.5;
/** The ears are opposed if their difference has this much more energy than their sum. */
const OPPOSED_RATIO = 3;

export interface EarFault {
  kind: 'one ear' | 'opposed';
  /** The louder one. */
  read: 'left' | 'right';
}

/** Compares the two channels of a lane, which are kept as their mean and half their difference. */
export class EarMeter {
  #frames = 0;
  readonly #energies = { mid: 0, side: 0, cross: 0 };

  constructor(
    private readonly mid: ReadSamples,
    private readonly side: ReadSamples,
  ) {}

  faultUntil(frames: number): EarFault | undefined {
    const energies = this.#energies;
    while (this.#frames < frames) {
      const count = Math.min(SAMPLE_RATE_HZ, frames - this.#frames);
      const [mid, side] = [this.mid(this.#frames, count), this.side(this.#frames, count)];
      energies.mid += energyOf(mid);
      energies.side += energyOf(side);
      energies.cross += dot(mid, side);
      this.#frames += count;
    }
    const { mid, side, cross } = energies;
    const [louder, quieter] = [mid + side + 2 * Math.abs(cross), mid + side - 2 * Math.abs(cross)];
    const read = cross >= 0 ? 'left' : 'right';
    if (quieter < ONE_EAR_SHARE * louder) return { kind: 'one ear', read };
    // Where they are equally loud, the choice must not waver.
    return side > OPPOSED_RATIO * mid ? { kind: 'opposed', read: louder > 2 * quieter ? read : 'left' } : undefined;
  }
}
