import { cpSync } from 'node:fs';
import path from 'node:path';
import { seededRandom } from '../../harness/common/random.js';
import { trimmedPrompt } from '../../harness/record/scripts/turns/prompts.js';
import { convertSound } from '../../harness/sound/signal/convert.js';
import { encodeWav } from '../../harness/sound/signal/wav.js';
import { fadedOut, MUSIC, typing } from '../scoreboard/sounds.js';
import { frames } from './conversations.js';
import { fixture } from './test.js';

export const PROMPT = { say: 'What is the capital of France?' };
const { samples } = await convertSound(fixture('voices/flite-awb.flac'), 'speech');
const ANSWER = fadedOut(trimmedPrompt(samples).subarray(0, frames(2500)), 150);

/** One run of a page in fixtures/broken, with the sounds that it plays beside it. */
export function aPage({ dir, write }, name, more) {
  const random = seededRandom(7);
  const lengthsMs = { song: 4000, next: 2000, jingle: 2000, backing: 40_000 };
  cpSync(fixture('broken'), dir, { recursive: true });
  cpSync(fixture('cases/common.js'), path.join(dir, 'common.js'));
  for (const [sound, ms] of Object.entries(lengthsMs)) write(`${sound}.wav`, encodeWav(MUSIC.melody(random, ms)));
  write('answer.wav', encodeWav(ANSWER));
  write('typing.wav', encodeWav(typing(random, 2000)));
  const page = { url: path.join(dir, name.replace(/\?|$/, '.html$&')), steps: [{ click: '#go' }] };
  return { pipeline: 'page', runs: 1, trace: 'off', page, ...more };
}
