// The worklet's globals, whose published types clash with the page's.
declare const AudioWorkletProcessor: new () => { port: MessagePort };
declare function registerProcessor(name: string, processor: new () => object): void;

const BLOCK_FRAMES = 2048;

registerProcessor(
  'audio-latency-tap',
  class extends AudioWorkletProcessor {
    #block: Float32Array<ArrayBuffer>[] | undefined;
    #frames = 0;
    #isOver = false;

    constructor() {
      super();
      this.port.onmessage = (): void => void (this.#isOver = true);
    }

    process(inputs: Float32Array[][]): boolean {
      const quantumFrames = inputs.find(([samples]) => samples)?.[0]!.length ?? 128;
      this.#block ??= inputs.map(() => new Float32Array(quantumFrames * Math.ceil(BLOCK_FRAMES / quantumFrames)));
      inputs.forEach(([samples], i) => samples && this.#block![i]!.set(samples, this.#frames));
      this.#frames += quantumFrames;
      if (this.#frames < BLOCK_FRAMES) return !this.#isOver;
      this.port.postMessage(
        this.#block,
        this.#block.map(({ buffer }) => buffer),
      );
      [this.#block, this.#frames] = [undefined, 0];
      return !this.#isOver;
    }
  },
);

export {};
