// Chromium now and then skips a ScriptProcessorNode for a render quantum. It drops that input and puts out silence, so
// what the node holds then comes out a quantum late, and what follows is on time again.

export const QUANTUM_FRAMES = 128;
/** A longer silence is the page's own. */
const MOST_IN_A_ROW = 8;

/** The first frame of each skipped quantum in a node's output. The tap sees to it that the node's own silence is not zero. */
export function skipsIn(output: Float32Array): number[] {
  const skips: number[] = [];
  let silent: number[] = [];
  for (let frame = 0; frame + QUANTUM_FRAMES <= output.length; frame += QUANTUM_FRAMES) {
    if (output.subarray(frame, frame + QUANTUM_FRAMES).every((sample) => sample === 0)) silent.push(frame);
    else {
      const [first = 0] = silent;
      if (silent.length <= MOST_IN_A_ROW && output[first - 1] && output[frame]) skips.push(...silent);
      silent = [];
    }
  }
  return skips;
}

/** The node's input or output on the node's own clock, where its lag is steady. */
export function withoutSkips(samples: Float32Array, skips: number[]): Float32Array {
  if (skips.length === 0) return samples;
  const skipped = new Set(skips);
  return samples.filter((_, frame) => !skipped.has(frame - (frame % QUANTUM_FRAMES)));
}
