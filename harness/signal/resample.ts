import { dot } from '../common/numbers.js';
import { SAMPLE_RATE_HZ } from '../common/time.js';

/** Each side of the filter is this many of the output's samples long. */
const REACH = 5;
/** The share of the output's band that passes. */
const PASS = 0.92;

/** Reads a signal of the rig's rate at a lower one. */
export class Resampler {
  readonly #phases: Float32Array[];
  /** The rig's frames for each of ours. */
  readonly step: number;
  readonly #half: number;

  /** A longer `reach` cuts more sharply. */
  constructor(rateHz: number, reach = REACH, pass = PASS) {
    this.step = SAMPLE_RATE_HZ / rateHz;
    this.#half = 2 * Math.ceil((reach * this.step) / 2);
    let count = 1;
    while (Math.abs(count * this.step - Math.round(count * this.step)) > 1e-9) count++;
    this.#phases = Array.from({ length: count }, (_, phase) => {
      const taps = Float32Array.from({ length: 2 * this.#half + 1 }, (_, i) => {
        const offset = i - this.#half - ((phase * this.step) % 1);
        const angle = (Math.PI * pass * offset) / this.step;
        return (angle === 0 ? 1 : Math.sin(angle) / angle) * Math.cos((Math.PI * offset) / (2 * this.#half + 2)) ** 2;
      });
      const total = taps.reduce((a, b) => a + b);
      return taps.map((tap) => tap / total);
    });
  }

  /** `count` samples, of which the first is at `fromFrame`. */
  read(source: (from: number, count: number) => Float32Array, fromFrame: number, count: number): Float32Array {
    const phases = this.#phases.length;
    const stride = Math.round(phases * this.step);
    const samples = source(fromFrame - this.#half, Math.ceil(count * this.step) + 2 * this.#half + 1);
    const result = new Float32Array(count);
    for (const [phase, taps] of this.#phases.entries()) {
      let [i, start] = [phase, Math.floor(phase * this.step + 1e-6)];
      // Four at a time, since they share each tap, and an addition must wait for the one before in its own sum.
      for (; i + 3 * phases < count; i += 4 * phases, start += 4 * stride) {
        let a = 0,
          b = 0,
          c = 0,
          d = 0;
        for (let k = 0, at = start; k < taps.length; k++, at++) {
          const tap = taps[k]!;
          a += tap * samples[at]!;
          b += tap * samples[(at + stride) | 0]!;
          c += tap * samples[(at + 2 * stride) | 0]!;
          d += tap * samples[(at + 3 * stride) | 0]!;
        }
        result[i] = a;
        result[i + phases] = b;
        result[i + 2 * phases] = c;
        result[i + 3 * phases] = d;
      }
      for (; i < count; i += phases, start += stride) result[i] = dot(taps, samples.subarray(start));
    }
    return result;
  }
}
