// A voice among other sound, and sound that is only like a voice or a hole.
import { seededRandom } from '../../../harness/common/random.js';
import { decibels } from '../../../harness/sound/dsp/level.js';
import { readerOfSamples, spanOf } from '../../../harness/sound/dsp/samples.js';
import { ownPowerRatio } from '../../../harness/sound/listening/copy.js';
import { holesIn } from '../../../harness/sound/listening/holes.js';
import { Listener } from '../../../harness/sound/listening/listener.js';
import {
  atLevel,
  chime,
  hiss,
  mixed,
  msOf,
  muted,
  part,
  scaled,
  shaped,
  storedSounds,
} from '../../scoreboard/sounds.js';
import { buzz, frames, judgedConversation } from '../../support/conversations.js';
import { expect, test } from '../../support/test.js';

const { voices } = await storedSounds();
const whole = (samples) => spanOf(0, samples.length);

function rumble(seed, ms) {
  const samples = hiss(seededRandom(seed), ms);
  for (let i = 1; i < samples.length; i++) samples[i] += 0.97 * samples[i - 1];
  return samples;
}

function kindsIn(sound) {
  const lane = mixed(msOf(sound) + 1000, [[500, sound]]);
  const segments = new Listener(readerOfSamples(lane), 0).readTo(lane.length).segmentsIn(whole(lane), 0);
  return [...new Set(segments.map(({ kind }) => kind))];
}

const hasSpeech = (sound) => kindsIn(sound).includes('speech');

test("talk in a room's bustle is no speech, and one voice over that bustle is", () => {
  const talk = (db, count) =>
    voices.map((_, first) =>
      hasSpeech(
        mixed(2000, [
          [0, atLevel(rumble(first, 2000), -30)],
          ...Array.from({ length: count }, (_, i) => [
            0,
            atLevel(part(voices[(first + i) % voices.length], 100 * i, 2000), db),
          ]),
        ]),
      ),
    );
  expect(talk(-33, 4)).not.toContain(true);
  expect(talk(-22, 1)).not.toContain(false);
});

test('a hum is one tone by itself, and neither a soft chord nor a syllable before a word', () => {
  const tones = (partials) =>
    shaped(1000, (s) => partials.reduce((sum, [hz, level]) => sum + level * Math.sin(2 * Math.PI * hz * s), 0));
  const root = [
    [125, 0.1],
    [250, 0.07],
    [375, 0.04],
  ];
  expect(kindsIn(tones(root))).toEqual(['hum']);
  expect(kindsIn(tones([...root, [315, 0.035]]))).toEqual(['other']);
  const syllable = mixed(2200, [
    [0, buzz(120)],
    [200, part(voices[1], 0, 2000)],
  ]);
  expect(kindsIn(syllable)).toEqual(['speech']);
});

test('a chime that is far louder than an echo does not move its level', () => {
  const errorsDb = voices.flatMap((voice) =>
    [0, 400, 800, 1200].map((ms) => {
      const output = mixed(2400, [
        [0, scaled(voice, -25)],
        [ms, chime],
      ]);
      const line = { input: readerOfSamples(voice), output: readerOfSamples(output) };
      return decibels(ownPowerRatio(line, frames(ms + 100), frames(ms + 100))) + 25;
    }),
  );
  expect(Math.max(...errorsDb.map(Math.abs))).toBeLessThan(2);
});

test('a gate that closes on the noise of a pause makes no hole, and one that closes on a vowel does', () => {
  const vowel = shaped(500, (s) => 0.2 * Math.sin(2 * Math.PI * 180 * s));
  const phrases = mixed(1300, [
    [0, vowel],
    [0, atLevel(hiss(seededRandom(1), 1300), -53)],
    [800, vowel],
  ]);
  const holesOf = (samples) => holesIn(readerOfSamples(samples), whole(samples), 0);
  expect(holesOf(muted(phrases, 650, 800))).toEqual([]);
  expect(holesOf(muted(phrases, 400, 900))).toEqual([spanOf(frames(400), frames(900))]);
});

test("a room's ring in a pause of the usual answer is no stop", async ({ dir }) => {
  for (const [i, voice] of voices.slice(0, 3).entries()) {
    const answer = mixed(3000, [
      [0, atLevel(part(voice, 0, 900), -20)],
      [900, atLevel(rumble(i, 500), -28)],
      [1400, atLevel(part(voice, 0, 1600), -20)],
    ]);
    const prompt = part(voices[i + 1], 0, 700);
    const rehearsal = { prompts: [[600, prompt]], sounds: [[1800, answer]] };
    const run = {
      prompts: [...rehearsal.prompts, [2600, prompt, { interruptAfterMs: 800 }]],
      sounds: [
        [1800, part(answer, 0, 2000)],
        [6500, answer],
      ],
    };
    const { stopMs } = await judgedConversation(dir, run, { rehearsal });
    expect(stopMs.max).toBeGreaterThan(1000);
    expect(stopMs.max).toBeLessThan(1205);
  }
});
