import { msToFrames } from '../../../common/time.js';
import { resampled } from '../../../sound/dsp/resample.js';
import { readerOfSamples, spanOf } from '../../../sound/dsp/samples.js';
import { phrasesIn } from '../../../judge/readers/moments/clipping.js';

/** Long enough for any gate or voice detector to close. */
export const PHRASE_PAUSE_FRAMES = msToFrames(1000);
const PHRASE_FRAMES = msToFrames(800);
const FADE_FRAMES = msToFrames(20);
const WORD_GAP_FRAMES = msToFrames(30);
const LEAD_FRAMES = msToFrames(15);
/** Each has a speed of its own, so that none is taken for the speech that it was cut from. */
const SPEEDS = [1.05, 0.95, 1.1];

/** A few phrases, with long pauses between them. They start where words of the speech do. */
export function spacedPhrases(speech: Float32Array): Float32Array {
  const read = readerOfSamples(speech);
  const words = phrasesIn(read, spanOf(0, speech.length - PHRASE_FRAMES / 2), WORD_GAP_FRAMES);
  const phrases = new Float32Array(SPEEDS.length * (PHRASE_PAUSE_FRAMES + PHRASE_FRAMES) - PHRASE_PAUSE_FRAMES);
  SPEEDS.forEach((speed, i) => {
    const from = (words[Math.floor((i * words.length) / SPEEDS.length)]?.startFrame ?? 0) - LEAD_FRAMES;
    const phrase = resampled(read, from, speed)(from, PHRASE_FRAMES);
    const faded = phrase.map((sample, at) => sample * Math.min(1, (PHRASE_FRAMES - at) / FADE_FRAMES));
    phrases.set(faded, i * (PHRASE_PAUSE_FRAMES + PHRASE_FRAMES));
  });
  return phrases;
}
