import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { seededRandom } from '../../../harness/common/random.js';
import { encodeWav } from '../../../harness/sound/signal/wav.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { damages, overdriven, treatments, under } from '../../scoreboard/effects.js';
import { crackling, hiss, mixed, msOf, MUSIC, part, pluck, storedSounds } from '../../scoreboard/sounds.js';
import { frames } from '../../support/conversations.js';
import { aPageScenario, writeRecording } from '../../support/recordings.js';
import { expect, test } from '../../support/test.js';

const [CAUSE_MS, HEARD_MS] = [1000, 1300];
const SONG = MUSIC.melody(seededRandom(1), 4000);
const input = { startFrame: frames(CAUSE_MS), endFrame: frames(CAUSE_MS) };

/** A script's one sound, with what was spoken into the microphone for it. */
function judgedSound(dir, heard, listening, spoken = []) {
  const lengthMs = HEARD_MS + msOf(heard) + 1500;
  const run = {
    input: mixed(lengthMs, [[CAUSE_MS, spoken]]),
    output: mixed(lengthMs, [[HEARD_MS, heard]]),
    frames: [frames(CAUSE_MS)],
    mark: () => ({
      endFrame: frames(lengthMs),
      listening: { until: 'end', pauseMs: 1000, after: input, ownVoice: [], ...listening },
    }),
  };
  writeRecording(dir, { ...aPageScenario(), script: true }, [run], { method: 'script' });
  writeFileSync(path.join(dir, 'known.wav'), encodeWav(SONG));
  return judgeRecording(dir);
}

async function setting() {
  const sounds = await storedSounds();
  return { sounds, random: seededRandom(1), voice: part(sounds.voices[0], 0, 4000) };
}

/** Each damage fails and is named, and no harmless treatment fails. */
async function expectVerdicts(judged, sound, made) {
  for (const [way, { says, of }] of Object.entries(damages(made))) {
    const { status, faults } = await judged(of(sound));
    expect.soft([status, faults.some(({ code }) => [says].flat().includes(code))], way).toEqual(['failed', true]);
  }
  for (const [way, of] of Object.entries({ plain: (same) => same, ...treatments(made) }))
    expect.soft((await judged(of(sound))).error, way).toBeNull();
}

test("a script's copy of what was said is compared with that", async ({ dir }) => {
  const made = await setting();
  const after = { startFrame: frames(CAUSE_MS), endFrame: frames(CAUSE_MS) + made.voice.length };
  const listening = { for: 'speech', after, isAfterSound: true, original: { ...after, lane: 'mic' } };
  await expectVerdicts((heard) => judgedSound(dir, heard, listening, made.voice), made.voice, made);
});

test("a script's copy of a file is compared with the file", async ({ dir }) => {
  const listening = { for: 'copy', known: { file: 'known.wav', isSpoken: false } };
  await expectVerdicts((heard) => judgedSound(dir, heard, listening), SONG, await setting());
});

test("a script's answer is checked as an agent's is, and its note as an instrument's", async ({ dir }) => {
  const { voice, random } = await setting();
  const codeOf = async (heard) => (await judgedSound(dir, heard, { for: 'speech' })).error?.code;
  expect(await codeOf(voice)).toBeUndefined();
  expect(await codeOf(overdriven(voice, random))).toBe('DISTORTED');
  expect(await codeOf(crackling(voice, random))).toBe('CRACKLING');
  expect(await codeOf(voice.map((sample, i) => (i % frames(250) < frames(60) ? 0 : sample)))).toBe('DROPOUTS');
  const noisy = under(mixed(4600, [[300, voice]]), hiss(random, 4600), -10);
  expect(await codeOf(noisy)).toBe('ADDED_SOUND');

  expect(await judgedSound(dir, pluck(12), { for: 'sound' })).toMatchObject({ error: null, crackles: 0 });
  const clicked = pluck(12).map((sample, i) => (i === frames(100) ? sample + 0.5 : sample));
  expect((await judgedSound(dir, clicked, { for: 'sound' })).crackles).toBe(1);
});
