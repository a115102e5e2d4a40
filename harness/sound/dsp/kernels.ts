// Most of the time of judging goes into a few loops, which so run as WebAssembly. The build compiles them from assembly/.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { PACKAGE_ROOT } from '../../common/files.js';
import { once } from '../../common/memoized.js';

type Loop = 'filter' | 'reflect' | 'fourier' | 'magnitudes' | 'whiten' | 'cross';

export interface Kernels {
  loops: Record<Loop, (...args: number[]) => number>;
  /** The memory that they work in. */
  heap: Float32Array;
}

const compiled = once(() => new WebAssembly.Module(readFileSync(path.join(PACKAGE_ROOT, 'dist/sound/dsp/loops.wasm'))));

function instanceWith(floats: number): Kernels {
  const memory = new WebAssembly.Memory({ initial: Math.ceil((4 * floats) / 2 ** 16) });
  const { exports } = new WebAssembly.Instance(compiled(), { env: { memory } });
  return { loops: exports as Kernels['loops'], heap: new Float32Array(memory.buffer) };
}

const shared = once(() => instanceWith(2 ** 22));

/** A large job gets a memory of its own. To grow one would keep it large, and slow every typed array of the process. */
export const kernelsFor = (floats: number): Kernels =>
  floats <= shared().heap.length ? shared() : instanceWith(floats);

/**
 * The dot product of some taps with the samples, at `count` places that are `step` apart. A `bank` may hold the taps for
 * several phases in turn, from one sample to the next. A place between two samples then takes the nearest.
 */
export function filtered(
  samples: Float32Array,
  bank: Float32Array,
  count = samples.length - bank.length + 1,
  { step = 1, from = 0, taps = bank.length } = {},
): Float32Array {
  const resultAt = bank.length + samples.length;
  const { loops, heap } = kernelsFor(resultAt + count);
  heap.set(bank);
  heap.set(samples, bank.length);
  loops.filter(0, 4 * bank.length, 4 * resultAt, count, 4 * taps, bank.length / taps - 1, from, step);
  return heap.slice(resultAt, resultAt + count);
}
