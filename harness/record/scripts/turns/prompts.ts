import { LatencyError } from '../../../common/errors.js';
import { displayPath } from '../../../common/files.js';
import { isNonEmpty } from '../../../common/lists.js';
import { msToFrames } from '../../../common/time.js';
import { BLOCK_FRAMES, loudPowerOf } from '../../../sound/dsp/level.js';
import { joined, readerOfSamples, spanOf } from '../../../sound/dsp/samples.js';
import { Listener } from '../../../sound/listening/listener.js';
import { partsOf, type Turn } from '../../../scenario/method-schema.js';
import { convertSound, type Sound } from '../../../sound/signal/convert.js';
import { type Manner, synthesized } from './voices.js';

/** Trims the silence around a prompt, so that its end, from which a response is timed, is exact. */
export function trimmedPrompt(samples: Float32Array): Float32Array | undefined {
  const listener = new Listener(readerOfSamples(samples), 0).readTo(samples.length + BLOCK_FRAMES / 2);
  const quietest = listener.noiseIn(spanOf(0, samples.length), 0.1);
  // A file with no pause has no noise to measure: its quietest part is sound.
  const noise = 30 * quietest < loudPowerOf(samples, 1) ? quietest : 0;
  const sounds = listener.soundsIn(spanOf(0, Infinity), noise);
  if (!isNonEmpty(sounds)) return undefined;
  const { startFrame, endFrame } = listener.exactly(sounds, noise);
  return samples.slice(Math.max(0, startFrame), endFrame);
}

function trimmedOrRefused({ samples }: Sound, name: string): Float32Array {
  const prompt = trimmedPrompt(samples);
  if (prompt) return prompt;
  throw new LatencyError('SIGNAL_INVALID', `${name} has no sound that lasts 20 ms.`, 'Give a prompt that is spoken.');
}

export async function said(text: string, manner?: Manner): Promise<Float32Array> {
  const parts: Float32Array[] = [];
  for (const part of partsOf(text)) {
    if (typeof part === 'number') parts.push(new Float32Array(msToFrames(part)));
    if (typeof part === 'string') parts.push(trimmedOrRefused(await synthesized(part, manner), JSON.stringify(part)));
  }
  return joined(parts);
}

export async function promptIn(file: string): Promise<Float32Array> {
  return trimmedOrRefused(await convertSound(file, 'speech'), displayPath(file));
}

export async function loadPrompts(turns: Turn[]): Promise<Float32Array[]> {
  const prompts: Float32Array[] = [];
  for (const { say = '', play } of turns) prompts.push(await (play === undefined ? said(say) : promptIn(play)));
  return prompts;
}
