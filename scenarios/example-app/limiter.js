const CEILING = 0.98;

registerProcessor(
  'limiter',
  class extends AudioWorkletProcessor {
    process([input], [output]) {
      input.forEach((samples, channel) => {
        for (let i = 0; i < samples.length; i++) output[channel][i] = Math.max(-CEILING, Math.min(CEILING, samples[i]));
      });
      return true;
    }
  },
);
