// Make this one larger, and scenarios/example-graph.yaml fails.
const LOOK_AHEAD_FRAMES = 192;
const CEILING = 0.9;
const RELEASE = 0.9995;

registerProcessor(
  'look-ahead',
  class extends AudioWorkletProcessor {
    line = new Float32Array(LOOK_AHEAD_FRAMES);
    at = 0;
    peak = 0;

    process([[input]], [outputs]) {
      for (let i = 0; i < (input?.length ?? 0); i++) {
        this.peak = Math.max(Math.abs(input[i]), this.peak * RELEASE);
        for (const output of outputs) output[i] = this.line[this.at] * Math.min(1, CEILING / this.peak);
        this.line[this.at] = input[i];
        this.at = (this.at + 1) % LOOK_AHEAD_FRAMES;
      }
      return true;
    }
  },
);
