import { memoized } from '../common/memoized.js';
import { type Frames, SAMPLE_RATE_HZ } from '../common/time.js';
import { dot, readerOfSamples, type ReadSamples } from './samples.js';

/** A place between two samples is rounded to one of these. The usual ratios of rates land on them exactly. */
const PHASES = 480;

/** A windowed sinc, which delays nothing. */
export class Resampler {
  readonly #taps: (Float32Array | undefined)[] = new Array<undefined>(PHASES + 1).fill(undefined);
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
    const { step } = this;
    const first = Math.floor(from);
    const samples = source(first - this.#half, Math.ceil(count * step) + 2 * this.#half + 2);
    const result = new Float32Array(count);
    const done = Number.isInteger(step) && from === first ? this.#decimate(samples, result) : 0;
    for (let i = done; i < count; i++) {
      const place = from - first + i * step;
      const at = Math.floor(place);
      const phase = Math.round((place - at) * PHASES);
      result[i] = dot((this.#taps[phase] ??= this.#tapsAt(phase / PHASES)), samples, at);
    }
    return result;
  }

  all(samples: Float32Array): Float32Array {
    return this.read(readerOfSamples(samples), 0, Math.floor(samples.length / this.step + 1e-6));
  }

  /** Four at a time, since they share each tap, which serves both sides of the filter. Gives how many it made. */
  #decimate(samples: Float32Array, result: Float32Array): number {
    const [taps, half, step] = [(this.#taps[0] ??= this.#tapsAt(0)), this.#half | 0, this.step | 0];
    let i = 0;
    for (const middle = taps[half]!; i + 3 < result.length; i += 4) {
      const at = (i * step + half) | 0;
      let a = middle * samples[at]!,
        b = middle * samples[at + step]!,
        c = middle * samples[at + 2 * step]!,
        d = middle * samples[at + 3 * step]!;
      for (let k = 0, left = at - half, right = at + half; k < half; k++, left++, right--) {
        const tap = taps[k]!;
        a += tap * (samples[left]! + samples[right]!);
        b += tap * (samples[(left + step) | 0]! + samples[(right + step) | 0]!);
        c += tap * (samples[(left + 2 * step) | 0]! + samples[(right + 2 * step) | 0]!);
        d += tap * (samples[(left + 3 * step) | 0]! + samples[(right + 3 * step) | 0]!);
      }
      result[i] = a;
      result[i + 1] = b;
      result[i + 2] = c;
      result[i + 3] = d;
    }
    return i;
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
