import { memoized } from '../../common/memoized.js';
import { type Frames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { filtered } from './kernels.js';
import { joined, readerOfSamples, type ReadSamples } from './samples.js';

/** A place between two samples is rounded to one of these. The usual ratios of rates land on them exactly. */
const PHASES = 480;

/** A windowed sinc, which delays nothing. */
export class Resampler {
  readonly #bank = memoized(
    (phases: number) => joined(Array.from({ length: phases + 1 }, (_, phase) => this.#tapsAt(phase / PHASES))),
    2,
  );
  readonly #half: number;

  /**
   * It takes a sample for every `step` of its source. Each side of its filter is `reach` periods of the lower rate long,
   * and `pass` is the share of that rate's band that gets through.
   */
  constructor(
    readonly step: number,
    reach = 5,
    private readonly pass = 0.92,
  ) {
    this.#half = 2 * Math.ceil((reach * Math.max(1, step)) / 2);
  }

  /** `count` samples, of which the first is at `from` in the source. That may lie between two samples. */
  read(source: ReadSamples, from: number, count: number): Float32Array {
    const [{ step }, first, taps] = [this, Math.floor(from), 2 * this.#half + 1];
    const samples = source(first - this.#half, Math.ceil(count * step) + taps + 1);
    const bank = this.#bank(Number.isInteger(step) && from === first ? 0 : PHASES);
    return filtered(samples, bank, count, { step, from: from - first, taps });
  }

  all(samples: Float32Array): Float32Array {
    return this.read(readerOfSamples(samples), 0, Math.floor(samples.length / this.step + 1e-6));
  }

  #tapsAt(fraction: number): Float32Array {
    const taps = new Float32Array(2 * this.#half + 1).map((_, i) => {
      const offset = i - this.#half - fraction;
      const angle = (Math.PI * this.pass * offset) / Math.max(1, this.step);
      return (angle === 0 ? 1 : Math.sin(angle) / angle) * Math.cos((Math.PI * offset) / (2 * this.#half + 2)) ** 2;
    });
    const total = taps.reduce((a, b) => a + b);
    return taps.map((tap) => tap / total);
  }
}

/** To 8 kHz. Sounds are compared below 4 kHz, which every codec carries. */
export const NARROW = new Resampler(SAMPLE_RATE_HZ / 8000);

const resamplerFor = memoized((speed: number) => new Resampler(speed, 3, 1), 256);

/** `read`, taken `speed` times as fast from `originFrame` on. */
export function resampled(read: ReadSamples, originFrame: Frames, speed: number): ReadSamples {
  const resampler = resamplerFor(speed);
  return (from, count) => resampler.read(read, originFrame + (from - originFrame) * speed, count);
}
