import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { present } from '../../harness/common/numbers.js';
import { resolveScenario } from '../../harness/scenario/resolve.js';
import { judgeRecording } from '../../harness/verdict/judge.js';
import { hiss } from './passages.js';
import { mixInto, writeRecording } from './recordings.js';

export const frames = (ms) => Math.round(48 * ms);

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

/** Judges a conversation. With a `rehearsal`, that opening comes first, as the first run's pilot. */
export function judgedConversation(dir, run, { rehearsal, ...keys } = {}) {
  const openings = present([rehearsal, run]).map(conversationRun);
  const turns = run.prompts.map(([, , more]) => ({ say: 'Hello', ...more }));
  writeRecording(dir, resolveScenario({ pipeline: 'page', runs: 1, turns, ...keys }, 'made up'), openings, {
    method: 'turns',
  });
  const file = path.join(dir, 'recording.json');
  const recording = JSON.parse(readFileSync(file, 'utf8'));
  const trains = recording.runs.map(({ trains: [train] }, i) => ({
    ...train,
    pilot: i < openings.length - 1,
  }));
  writeFileSync(file, JSON.stringify({ ...recording, runs: [{ ...recording.runs[0], trains }] }));
  return judgeRecording(dir);
}
