// Turns English speech into text, with the files that install.ts took.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { firstLine, LatencyError } from '../common/errors.js';
import { displayPath } from '../common/files.js';
import { memoized } from '../common/memoized.js';
import { SAMPLE_RATE_HZ } from '../common/time.js';
import { envelopeOf, peakOf } from '../dsp/level.js';
import { Resampler } from '../dsp/resample.js';
import { joined } from '../dsp/samples.js';
import { recognizerDir } from './install.js';
import type { Transcript } from './match.js';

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
/** It was trained on sentences, so a longer answer is cut where it is quietest. */
const LONGEST_S = 12;
/** A token that is at least a seventh as likely as the best is a rival, and so many of those are followed up. */
const RIVALS = { mostCost: 2, count: 6 };
const PADDING = new Float32Array(RATE_HZ / 5);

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

function piecesOf(samples: Float32Array): Float32Array[] {
  if (samples.length <= LONGEST_S * RATE_HZ) return [samples];
  const [from, size] = [(LONGEST_S / 3) * RATE_HZ, RATE_HZ / 10];
  const powers = envelopeOf(samples.subarray(from, Math.min(LONGEST_S * RATE_HZ, samples.length - RATE_HZ)), size);
  const cut = from + (powers.indexOf(Math.min(...powers)) + 0.5) * size;
  return [samples.subarray(0, cut), ...piecesOf(samples.subarray(cut))];
}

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
      if (token !== best && cost < RIVALS.mostCost) rivals.push({ tokens: [...tokens, token], cache, cost });
    });
    tokens.push(best);
  }
  return { tokens, rivals };
}

/** What a piece most likely says, and then up to `rivalCount` other things that it may say. */
async function textsOf(model: Model, piece: Float32Array, rivalCount: number): Promise<string[]> {
  const { runtime, tokenizer, encoder, decoder } = model;
  const samples = joined([PADDING, piece, PADDING]);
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

/** The words in samples at the rig's rate. Each of their rivals takes a further pass of the decoder. */
export async function transcribe(samples: Float32Array, withRivals = false): Promise<Transcript> {
  const dir = recognizerDir();
  const model = await load(dir).catch((error: unknown) => {
    const cause = `The speech recognizer in ${displayPath(dir)} cannot be loaded: ${firstLine(error)}.`;
    throw new LatencyError('TOOL_MISSING', cause, 'Delete that folder, and run `npx audio-latency setup words`.');
  });
  const gain = 0.5 / (peakOf(samples) || 1);
  const levelled = new Resampler(SAMPLE_RATE_HZ / RATE_HZ, 24, 0.95).all(samples).map((sample) => gain * sample);
  const pieces: string[][] = [];
  for (const piece of piecesOf(levelled)) pieces.push(await textsOf(model, piece, withRivals ? RIVALS.count : 0));
  const likeliest = pieces.map(([text = '']) => text);
  const rivals = pieces.flatMap((texts, i) => texts.slice(1).map((text) => likeliest.with(i, text).join(' ').trim()));
  return { text: likeliest.join(' ').trim(), ...(rivals.length > 0 && { rivals }) };
}
