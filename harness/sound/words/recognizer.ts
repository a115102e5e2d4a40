// Turns English speech into text, with the files that install.ts took.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { bundled } from '../../common/bundle.js';
import { firstLine, LatencyError } from '../../common/errors.js';
import { displayPath } from '../../common/files.js';
import { SAMPLE_RATE_HZ } from '../../common/time.js';
import { envelopeOf, peakOf } from '../dsp/level.js';
import { Resampler } from '../dsp/resample.js';
import { joined } from '../dsp/samples.js';
import { recognizerDir } from './install.js';
import type { Transcript } from './match.js';
import type { Question, Reply } from './recognizer.bundle.js';

const RATE_HZ = 16_000;
/** It was trained on sentences, so a longer answer is cut where it is quietest. */
const LONGEST_S = 12;
/** How many of the tokens that were nearly as likely as the best are followed up. */
const RIVAL_COUNT = 6;
const PADDING = new Float32Array(RATE_HZ / 5);

let thread: Worker | undefined;
/** The thread takes one question at a time. */
let lastAsked: Promise<unknown> = Promise.resolve();

async function ask(question: Question): Promise<string[]> {
  const own = (thread ??= new Worker(bundled('recognizer'), { eval: true, execArgv: [] }));
  own.ref();
  own.postMessage(question);
  const [reply] = (await once(own, 'message').catch((error: unknown) => [{ failure: firstLine(error) }])) as [Reply];
  // An idle thread must not keep the process alive.
  own.unref();
  if ('texts' in reply) return reply.texts;
  thread = undefined;
  await own.terminate();
  const cause = `The speech recognizer in ${displayPath(question.dir)} cannot be loaded: ${firstLine(reply.failure)}.`;
  throw new LatencyError('TOOL_MISSING', cause, 'Delete that folder, and run `npx audio-latency setup words`.');
}

/** What a sound most likely says, and then up to `rivalCount` other things that it may say. */
function textsOf(piece: Float32Array, rivalCount: number): Promise<string[]> {
  const texts = lastAsked.then(() =>
    ask({ dir: recognizerDir(), samples: joined([PADDING, piece, PADDING]), rivalCount }),
  );
  lastAsked = texts.catch(() => undefined);
  return texts;
}

function piecesOf(samples: Float32Array): Float32Array[] {
  if (samples.length <= LONGEST_S * RATE_HZ) return [samples];
  const [from, size] = [(LONGEST_S / 3) * RATE_HZ, RATE_HZ / 10];
  const powers = envelopeOf(samples.subarray(from, Math.min(LONGEST_S * RATE_HZ, samples.length - RATE_HZ)), size);
  const cut = from + (powers.indexOf(Math.min(...powers)) + 0.5) * size;
  return [samples.subarray(0, cut), ...piecesOf(samples.subarray(cut))];
}

/** The words in samples at the rig's rate. Each of their rivals takes a further pass of the decoder. */
export async function transcribe(samples: Float32Array, withRivals = false): Promise<Transcript> {
  const gain = 0.5 / (peakOf(samples) || 1);
  const levelled = new Resampler(SAMPLE_RATE_HZ / RATE_HZ, 24, 0.95).all(samples).map((sample) => gain * sample);
  const pieces: string[][] = [];
  for (const piece of piecesOf(levelled)) pieces.push(await textsOf(piece, withRivals ? RIVAL_COUNT : 0));
  const likeliest = pieces.map(([text = '']) => text);
  const rivals = pieces.flatMap((texts, i) => texts.slice(1).map((text) => likeliest.with(i, text).join(' ').trim()));
  return { text: likeliest.join(' ').trim(), ...(rivals.length > 0 && { rivals }) };
}
