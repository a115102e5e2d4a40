// The recognizer's model, in a thread of its own: it takes seconds to load, and a test's lanes are recorded meanwhile.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { parentPort } from 'node:worker_threads';
import { memoized } from '../../common/memoized.js';

export interface Question {
  /** The recognizer's folder. */
  dir: string;
  /** At 16 kHz. */
  samples: Float32Array;
  rivalCount: number;
}

export type Reply = { texts: string[] } | { failure: string };

interface Tensor {
  data: Float32Array;
}
interface Session {
  inputNames: string[];
  run(inputs: Record<string, Tensor>): Promise<Record<string, Tensor>>;
}
interface Runtime {
  env: { logLevel: string; wasm: object };
  Tensor: new (type: string, data: ArrayLike<unknown>, shape: number[]) => Tensor;
  InferenceSession: { create(model: Uint8Array, options: object): Promise<Session> };
}

const RATE_HZ = 16_000;
const TOKEN = { start: 1, end: 2 };
/** Its attention's heads, and the size of each. */
const HEADS = [8, 36] as const;
/** More than anyone says. A model that goes round in circles is stopped here. */
const TOKENS_PER_S = 8;
/** A token that is at least a seventh as likely as the best is a rival. */
const MOST_RIVAL_COST = 2;

const load = memoized(async (dir: string) => {
  const urlOf = (name: string): string => pathToFileURL(path.join(dir, name)).href;
  const bytesOf = (name: string): Buffer => readFileSync(path.join(dir, name));
  const runtime = (await import(urlOf('ort.wasm.min.mjs'))) as Runtime;
  const tokenizer = (await import(urlOf('tokenizer.mjs'))) as { default: { decode(tokens: number[]): string } };
  runtime.env.logLevel = 'error';
  Object.assign(runtime.env.wasm, { numThreads: 1, wasmBinary: bytesOf('ort-wasm-simd-threaded.wasm') });
  const open = (name: string): Promise<Session> =>
    runtime.InferenceSession.create(bytesOf(name), { logSeverityLevel: 3 });
  return {
    runtime,
    tokenizer: tokenizer.default,
    encoder: await open('encoder.onnx'),
    decoder: await open('decoder.onnx'),
  };
}, 1);

type Model = Awaited<ReturnType<typeof load>>;

/** The tokens so far, with what the decoder keeps of all but the last. */
interface Hypothesis {
  tokens: number[];
  cache: Record<string, Tensor>;
  /** The log of how much less likely its one second choice was than the first. */
  cost: number;
}

/** Goes on with the likeliest token each time. `rivals` are the other tokens that were nearly as likely. */
async function finished(
  { runtime, decoder }: Model,
  sound: Tensor,
  { tokens: [...tokens], cache: first }: Hypothesis,
  mostTokens: number,
): Promise<{ tokens: number[]; rivals: Hypothesis[] }> {
  const rivals: Hypothesis[] = [];
  for (let cache = first; tokens.length < mostTokens && tokens.at(-1) !== TOKEN.end;) {
    const isFirst = tokens.length === 1;
    const outputs = await decoder.run({
      ...cache,
      input_ids: new runtime.Tensor('int64', [BigInt(tokens.at(-1)!)], [1, 1]),
      encoder_hidden_states: sound,
      use_cache_branch: new runtime.Tensor('bool', [!isFirst], [1]),
    });
    // What it keeps of the sound is given only once.
    cache = Object.fromEntries(
      Object.entries(cache).map(([name, kept]) => [
        name,
        isFirst || name.includes('decoder') ? outputs[name.replace('past_key_values', 'present')]! : kept,
      ]),
    );
    const scores = outputs.logits!.data;
    // It is given only speech, and at times would end before its first word.
    if (isFirst) scores[TOKEN.end] = -Infinity;
    const best = scores.reduce((at, score, i) => (score > scores[at]! ? i : at), 0);
    scores.forEach((score, token) => {
      const cost = scores[best]! - score;
      if (token !== best && cost < MOST_RIVAL_COST) rivals.push({ tokens: [...tokens, token], cache, cost });
    });
    tokens.push(best);
  }
  return { tokens, rivals };
}

/** What a sound most likely says, and then up to `rivalCount` other things that it may say. */
async function textsOf(model: Model, samples: Float32Array, rivalCount: number): Promise<string[]> {
  const { runtime, tokenizer, encoder, decoder } = model;
  const heard = await encoder.run({ input_values: new runtime.Tensor('float32', samples, [1, samples.length]) });
  const cache = Object.fromEntries(
    decoder.inputNames
      .filter((name) => name.startsWith('past_key_values'))
      .map((name) => [name, new runtime.Tensor('float32', [], [0, HEADS[0], 1, HEADS[1]])]),
  );
  const finish = (from: Hypothesis): ReturnType<typeof finished> =>
    finished(model, heard.last_hidden_state!, from, 4 + (TOKENS_PER_S * samples.length) / RATE_HZ);
  const textOf = (tokens: number[]): string => tokenizer.decode(tokens.filter((token) => token !== TOKEN.end)).trim();
  const { tokens, rivals } = await finish({ tokens: [TOKEN.start], cache, cost: 0 });
  const texts = [textOf(tokens)];
  for (const rival of rivals.sort((a, b) => a.cost - b.cost).slice(0, rivalCount))
    texts.push(textOf((await finish(rival)).tokens));
  return texts;
}

parentPort?.on('message', ({ dir, samples, rivalCount }: Question) => {
  const reply = (value: Reply): void => parentPort?.postMessage(value);
  void load(dir)
    .then((model) => textsOf(model, samples, rivalCount))
    .then(
      (texts) => reply({ texts }),
      (error: unknown) => reply({ failure: error instanceof Error ? error.message : String(error) }),
    );
});
