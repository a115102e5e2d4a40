import { present } from '../../harness/common/numbers.js';
import { resolveScenario } from '../../harness/scenario/resolve.js';
import { judgeRecording } from '../../harness/judge/verdict/judge.js';
import { hiss } from './passages.js';
import { edit, mixInto, writeRecording } from './recordings.js';

export const frames = (ms) => Math.round(48 * ms);

/** The fault of every agent that answers with a buzz, as most of these do. */
export const HUMS = 'ANSWER_NOT_SPEECH';

/** A steady buzz, as the simplest agents make. */
export const buzz = (lengthMs, hz = 140) =>
  Float32Array.from({ length: frames(lengthMs) }, (_, i) => 0.4 * ((((i * hz) / 48_000) % 1) - 0.5));

/** One opening: `prompts` and `sounds` are pairs of a time in ms and samples. */
export function conversationRun({ prompts, sounds, hissLevel = 0, sidetone, marks }) {
  const length =
    Math.max(...[...prompts, ...sounds].map(([ms, samples]) => frames(ms) + samples.length)) + frames(1500);
  const [input, output] = [new Float32Array(length), hiss(length, hissLevel)];
  for (const [ms, samples] of prompts) mixInto(input, samples, frames(ms));
  for (const [ms, samples] of sounds) mixInto(output, samples, frames(ms));
  if (sidetone) mixInto(output, sidetone(input), frames(70));
  return {
    input,
    output,
    marks,
    frames: prompts.map(([ms]) => frames(ms)),
    mark: (i) => ({ endFrame: frames(prompts[i][0]) + prompts[i][1].length }),
  };
}

/** Judges conversations, a run each. The `rehearsals` come first, as the first run's pilots. */
export function judgedConversations(dir, runs, { rehearsals = [], ...keys } = {}) {
  const turns = runs[0].prompts.map(([, , more]) => ({ say: 'Hello', ...more }));
  const scenario = resolveScenario({ pipeline: 'page', runs: runs.length, turns, allow: [HUMS], ...keys }, 'made up');
  writeRecording(dir, scenario, [...rehearsals, ...runs].map(conversationRun), { method: 'turns' });
  return judgeRecording(
    edit(dir, (recording) => {
      const pilots = recording.runs.splice(0, rehearsals.length).map(({ trains }) => ({ ...trains[0], pilot: true }));
      recording.runs[0].trains.unshift(...pilots);
    }),
  );
}

export const judgedConversation = (dir, run, { rehearsal, ...keys } = {}) =>
  judgedConversations(dir, [run], { rehearsals: present([rehearsal]), ...keys });

/** An opening with one answer, over which an aside is spoken 800 ms in. The agent may stop `stopMs` after that begins. */
export function spokenOver(answer, aside, { stopMs = Infinity, fadeMs = 0, expect = 'continue' } = {}) {
  const end = Math.min(answer.length, frames(800 + stopMs));
  const fade = end < answer.length ? frames(fadeMs) : 0;
  const spoken = answer.slice(0, end).map((sample, i) => sample * Math.min(1, (end - i) / (fade + 1)));
  const prompts = [[500, buzz(300)], ...(aside ? [[2300, aside, { interruptAfterMs: 800, expect }]] : [])];
  return { prompts, sounds: [[1500, spoken]] };
}
