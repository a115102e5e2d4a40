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
    const samples = source(fromFrame - this.#half, Math.ceil(count * this.step) + 2 * this.#half + 1);
    const result = new Float32Array(count);
    for (let i = 0; i < count; i++) {
      const taps = this.#phases[i % this.#phases.length]!;
      const start = Math.floor(i * this.step + 1e-6);
      // Four sums, since each addition must otherwise wait for the one before.
      let a = taps[0]! * samples[start]!,
        b = 0,
        c = 0,
        d = 0;
      for (let k = 1, at = start + 1; k < taps.length; k += 4, at += 4) {
        a += taps[k]! * samples[at]!;
        b += taps[k + 1]! * samples[at + 1]!;
        c += taps[k + 2]! * samples[at + 2]!;
        d += taps[k + 3]! * samples[at + 3]!;
      }
      result[i] = a + b + c + d;
    }
    return result;
  }
}
