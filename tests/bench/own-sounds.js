import path from 'node:path';
import { max, mean, quantile } from 'simple-statistics';
import { seededRandom } from '../../harness/common/random.js';
import { peakOf } from '../../harness/sound/dsp/level.js';
import { trimmedPrompt } from '../../harness/record/scripts/turns/prompts.js';
import { loadSound } from '../../harness/sound/signal/sound.js';
import { judgedConversation } from '../support/conversations.js';
import { mixInto } from '../support/recordings.js';
import { fixture, readJson } from '../support/test.js';
import { goal } from './goal.js';
import { measure, print } from './support.js';
import { humanVoices, throughOpus } from './voices.js';

const PAD_FRAMES = 4800;
const RECORDINGS = 56;
/** About -54 dBFS, against speech that peaks at -6. */
const HISS_LEVEL = 0.0035;

/** The truth is made, not detected: an utterance is cut where it first and last reaches 5% of its peak, and set in silence. */
function spliced(part) {
  const peak = peakOf(part);
  const isLoud = (sample) => Math.abs(sample) >= 0.05 * peak;
  const cut = part.subarray(part.findIndex(isLoud), part.findLastIndex(isLoud) + 1);
  return mixInto(new Float32Array(cut.length + 2 * PAD_FRAMES), cut, PAD_FRAMES, 0.5 / peak);
}

export async function turns(dir) {
  // This one's speech begins after 560 ms of loud noise, which is no answer.
  const load = async (file) => (await loadSound(file)).subarray(file.includes('mmt1') ? 48 * 560 : 0, 120_000);
  const clean = (await Promise.all((await humanVoices()).map(load))).map(spliced);
  const opus = [];
  for (const voice of clean) opus.push(await throughOpus(dir, voice));
  const prompts = clean.map((voice) => {
    const samples = trimmedPrompt(voice);
    const start = voice.findIndex((_, at) => samples.subarray(0, 64).every((sample, i) => sample === voice[at + i]));
    return { samples, trueEndMs: (voice.length - PAD_FRAMES - start) / 48 };
  });
  const random = seededRandom(13);
  for (const [codec, answers] of Object.entries({ clean, Opus: opus })) {
    for (const hissLevel of [0, HISS_LEVEL]) {
      const errorsMs = [];
      for (let i = 0; i < RECORDINGS; i++) {
        const [prompt, answer] = [prompts[i % prompts.length], answers[(i + 1 + (i >> 3)) % answers.length]];
        const gapMs = Math.round(48 * (100 + 1900 * random())) / 48;
        const sounds = [[1000 + prompt.trueEndMs + gapMs - PAD_FRAMES / 48, answer]];
        const { responseMs } = await judgedConversation(path.join(dir, 'turn'), {
          prompts: [[1000, prompt.samples]],
          sounds,
          hissLevel,
        });
        if (responseMs) errorsMs.push(responseMs.p50 - gapMs);
      }
      const label = `${codec}${hissLevel ? ' with hiss' : ''}`;
      goal(`${label}: recordings read`, errorsMs.length, { least: RECORDINGS });
      goal(`${label}: bias, ms`, mean(errorsMs), { least: -0.3, most: 0.3 });
      goal(`${label}: p95 of the error, ms`, quantile(errorsMs.map(Math.abs), 0.95), { most: 1 });
    }
  }
}

export async function trigger(dir) {
  const page = { url: fixture('cases/keys.html'), steps: [{ click: '#go' }] };
  const { result, recording } = await measure(dir, { pipeline: 'page', page, trigger: { press: 'a' } });
  print('A note that is put off by 100 ms, ms', `${result.triggerMs.p50} from ${result.triggerMs.count} presses`);
  const errorsMs = readJson(recording, 'recording.json').runs.map(({ trains }) =>
    Math.max(...trains.at(-1).marks.map(({ errorMs }) => errorMs)),
  );
  goal('The error of joining the clocks, in the worst of 5 runs, ms', max(errorsMs), { most: 3 });
}
