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

/** Each token is the likeliest to follow those before it. */
async function textOf(
  { runtime, tokenizer, encoder, decoder }: Awaited<ReturnType<typeof load>>,
  piece: Float32Array,
): Promise<string> {
  const samples = joined([PADDING, piece, PADDING]);
  const heard = await encoder.run({ input_values: new runtime.Tensor('float32', samples, [1, samples.length]) });
  const cacheNames = decoder.inputNames.filter((name) => name.startsWith('past_key_values'));
  const cache = Object.fromEntries(
    cacheNames.map((name) => [name, new runtime.Tensor('float32', [], [0, HEADS[0], 1, HEADS[1]])]),
  );
  const tokens = [TOKEN.start];
  while (tokens.length < 4 + (TOKENS_PER_S * samples.length) / RATE_HZ) {
    const isFirst = tokens.length === 1;
    const outputs = await decoder.run({
      ...cache,
      input_ids: new runtime.Tensor('int64', [BigInt(tokens.at(-1)!)], [1, 1]),
      encoder_hidden_states: heard.last_hidden_state!,
      use_cache_branch: new runtime.Tensor('bool', [!isFirst], [1]),
    });
    const scores = outputs.logits!.data;
    // It is given only speech, and at times would end before its first word.
    if (isFirst) scores[TOKEN.end] = -Infinity;
    const best = scores.reduce((at, score, i) => (score > scores[at]! ? i : at), 0);
    if (best === TOKEN.end) break;
    tokens.push(best);
    // What it keeps of the sound is given only once.
    for (const name of cacheNames)
      if (isFirst || name.includes('decoder')) cache[name] = outputs[name.replace('past_key_values', 'present')]!;
  }
  return tokenizer.decode(tokens).trim();
}

/** The words in samples at the rig's rate. */
export async function transcribe(samples: Float32Array): Promise<string> {
  const dir = recognizerDir();
  const model = await load(dir).catch((error: unknown) => {
    const cause = `The speech recognizer in ${displayPath(dir)} cannot be loaded: ${firstLine(error)}.`;
    throw new LatencyError('TOOL_MISSING', cause, 'Delete that folder, and run `npx audio-latency setup words`.');
  });
  const gain = 0.5 / (peakOf(samples) || 1);
  const levelled = new Resampler(SAMPLE_RATE_HZ / RATE_HZ, 24, 0.95).all(samples).map((sample) => gain * sample);
  const texts: string[] = [];
  for (const piece of piecesOf(levelled)) texts.push(await textOf(model, piece));
  return texts.join(' ').trim();
}
