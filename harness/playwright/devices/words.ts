// The words in a sound, by the test's own recognizer or by ours. Ours is loaded only here.
import { test } from '@playwright/test';
import { LatencyError } from '../../common/errors.js';
import { readerOfSamples, spanOf } from '../../sound/dsp/samples.js';
import { Listener } from '../../sound/listening/listener.js';
import { WINDOW_FRAMES } from '../../sound/listening/thresholds.js';
import { speechIn } from '../../judge/readers/script/hearing.js';
import { encodeWav } from '../../sound/signal/wav.js';
import { dictionaryOf } from '../../sound/words/dictionary.js';
import { requireRecognizer } from '../../sound/words/install.js';
import { hasVerbatim, isEnglishLettered, isSaid, type Transcript } from '../../sound/words/match.js';
import { transcribe } from '../../sound/words/recognizer.js';
import { untimed } from '../test-run.js';
import { refusal } from './arguments.js';
import type { SpeechRecognizer } from './types.js';

const MOST_WANTED = 50;

let isLoaded = false;

/** The first loads the model. That takes seconds, and several times that beside other workers, and is not the test's time. */
function transcribed(speech: Float32Array): Promise<Transcript> {
  if (isLoaded) return transcribe(speech);
  isLoaded = true;
  return untimed(test.info(), () => transcribe(speech));
}

/** From its first speech to its last. A recognizer makes up words for silence and for music. */
function speechOf(samples: Float32Array): Float32Array | undefined {
  const span = spanOf(0, samples.length + WINDOW_FRAMES);
  const { segments } = speechIn(new Listener(readerOfSamples(samples), -WINDOW_FRAMES).readTo(span.endFrame), span);
  const [first, last] = [segments[0], segments.at(-1)];
  return (
    first &&
    last &&
    samples.subarray(Math.max(0, first.startFrame - WINDOW_FRAMES / 2), last.endFrame + WINDOW_FRAMES / 2)
  );
}

async function textOfSpeech(speech: Float32Array | undefined, own: SpeechRecognizer | undefined): Promise<string> {
  if (!own) requireRecognizer('text()');
  if (!speech) return '';
  if (!own) return (await transcribed(speech)).text;
  const remedy = 'Give `speechRecognizer: { transcribe(wav) }`, which resolves with the text.';
  if (typeof own.transcribe !== 'function')
    throw refusal('The option speechRecognizer', 'its transcribe', undefined, remedy);
  const text: unknown = await own.transcribe(encodeWav(speech));
  if (typeof text !== 'string') throw refusal('The option speechRecognizer', 'the text that it gave', text, remedy);
  return text;
}

export const textOf = (samples: Float32Array, own: SpeechRecognizer | undefined): Promise<string> =>
  textOfSpeech(speechOf(samples), own);

/** The phrases of which one must be said. What could never be heard is refused, since `.not` would pass on it. */
export function wantedOf(given: unknown, own: SpeechRecognizer | undefined): string[] {
  const wanted = [given].flat();
  const isPhrase = (each: unknown): each is string => typeof each === 'string' && /[\p{L}\p{N}]/u.test(each);
  if (wanted.length === 0 || wanted.length > MOST_WANTED || !wanted.every(isPhrase))
    throw refusal(
      'toSay()',
      'what should be said',
      given,
      `Give some words, or a list of up to ${MOST_WANTED} phrases of which one must be said.`,
    );
  if (own) return wanted;
  const foreign = wanted.find((each) => !isEnglishLettered(each));
  if (foreign)
    throw new LatencyError(
      'SCENARIO_INVALID',
      `toSay(): the built-in recognizer knows only English, so it could never hear "${foreign}".`,
      'Give your own, with the option `speechRecognizer`.',
    );
  requireRecognizer('toSay');
  return wanted;
}

export async function says(
  samples: Float32Array,
  wanted: string[],
  own: SpeechRecognizer | undefined,
): Promise<{ text: string; isSaid: boolean }> {
  const speech = speechOf(samples);
  const text = await textOfSpeech(speech, own);
  // Most answers have the very words, which spares following up the rivals.
  if (!speech || wanted.some((each) => hasVerbatim(text, each))) return { text, isSaid: Boolean(speech) };
  const heard: Transcript = own ? { text } : await transcribe(speech, true);
  const dictionary = dictionaryOf([...wanted, text, ...(heard.rivals ?? [])]);
  return { text, isSaid: wanted.some((each) => isEnglishLettered(each) && isSaid(heard, each, dictionary)) };
}
