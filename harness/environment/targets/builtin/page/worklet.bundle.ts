// The worklet's globals, whose published types clash with the page's.
declare const AudioWorkletProcessor: new () => object;
declare function registerProcessor(name: string, processor: new () => object): void;

registerProcessor(
  'pass-through',
  class extends AudioWorkletProcessor {
    process([input]: Float32Array[][], [output]: Float32Array[][]): boolean {
      input?.forEach((samples, channel) => output?.[channel]?.set(samples));
      return true;
    }
  },
);

export {};
