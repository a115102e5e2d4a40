import fc from 'fast-check';
import { energyOf } from '../../../harness/sound/dsp/level.js';
import { readerOfSamples } from '../../../harness/sound/dsp/samples.js';
import { methodOf } from '../../../harness/record/loop/choices.js';
import { isHowling } from '../../../harness/record/probes/room/howl.js';
import { loadRoom } from '../../../harness/record/probes/room/record.js';
import { noiseOf, otherVoice } from '../../../harness/record/probes/room/sounds.js';
import { encodeWav } from '../../../harness/sound/signal/wav.js';
import { applyBudget } from '../../../harness/judge/verdict/budget.js';
import { delayed, judgedPassage, SPEECH } from '../../support/passages.js';
import { codesOf, errorOf, expect, loadScenario, test } from '../../support/test.js';

const SOUND = SPEECH.subarray(0, 5 * 48_000);
const VOICE = otherVoice(SPEECH);
const gainOf = (db) => 10 ** (db / 20);

/** A call whose receiver speaks as well. `echoDb` of the sender's voice comes back, beside `voiceGain` of the receiver's. */
const call = (dir, echoDb, voiceGain, keys) =>
  judgedPassage(dir, (input) => delayed(input, 120), {
    sound: SOUND,
    endpoints: 2,
    ...keys,
    lanes(input) {
      const voice = delayed(VOICE, 0, 1, new Float32Array(input.length));
      return {
        receiverMic: [voice],
        senderSpeaker: [delayed(input, 260, gainOf(echoDb), delayed(voice, 120, voiceGain))],
      };
    },
  });

test('an echo is read at its level, alone or under the other voice', async ({ dir }) => {
  for (const echoDb of [-6, -40])
    expect(await call(dir, echoDb, 0, { room: { leakDb: -6 } })).toMatchObject({ echoDb, echoIsBound: false });
  const { echoDb, echoIsBound } = await call(dir, -10, 1, { doubleTalk: true });
  expect([Math.abs(echoDb + 10) < 2, echoIsBound]).toEqual([true, false]);
});

test('no echo gives a bound, which passes only a budget that it is under', async ({ dir }) => {
  const result = await call(dir, -200, 1, { doubleTalk: true });
  expect(result.echoIsBound).toBe(true);
  expect([result.echoDb + 1, result.echoDb - 1].map((echoDb) => applyBudget(result, { echoDb }).status)).toEqual([
    'passed',
    'unmeasured',
  ]);
});

test('a call that carries nothing back has no echo to judge', async ({ dir }) => {
  const result = await call(dir, -200, 0, { budget: { echoDb: -45 } });
  expect(result).toMatchObject({ status: 'unmeasured', echoDb: null, endToEndMs: { p50: 120 } });
  expect(result.error.message).toContain('never reached the sender');
});

test('either ear is read, and each fault is named', async ({ dir }) => {
  for (const [left, right, codes] of [
    [1, 1, []],
    [1, 0.7, []],
    [0, 1, ['ONE_EAR']],
    [1, -1, ['EARS_OPPOSED']],
  ]) {
    const lanes = (input) => ({ speaker: [left, right].map((gain) => delayed(input, 80, gain)) });
    const result = await judgedPassage(dir, (input) => input, { sound: SOUND, lanes });
    expect([result.endToEndMs.p50, codesOf(result)]).toEqual([80, codes]);
  }
});

test('a noise has the power that was asked for, and its seed decides it', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom('fan', 'babble'),
      fc.integer({ min: -60, max: -20 }),
      fc.nat(1000),
      async (name, db, seed) => {
        const made = (each) => noiseOf(name, gainOf(2 * db), SOUND, each);
        const [noise, same, other] = [await made(seed), await made(seed), await made(seed + 1)];
        expect(10 * Math.log10(energyOf(noise) / noise.length)).toBeCloseTo(db, 1);
        expect([same, other].map((each) => Buffer.from(each.buffer).equals(Buffer.from(noise.buffer)))).toEqual([
          true,
          false,
        ]);
      },
    ),
    { numRuns: 2 },
  );
});

test('loud speech is no howl', () => {
  const tone = Float32Array.from({ length: 96_000 }, (_, i) => Math.sin(i / 7));
  expect([tone, SPEECH].map((sound) => isHowling(readerOfSamples(sound), 96_000))).toEqual([true, false]);
});

test('a room that cannot be made is refused by name, before anything starts', async ({ write }) => {
  const load = (keys) => loadScenario(write('room.json', { pipeline: 'page', page: 'http://localhost/', ...keys }));
  write('silent.wav', encodeWav(new Float32Array(48_000)));
  const refusals = [
    [{ room: { leakDb: 30 } }, 'room.leakDb'],
    [{ room: { snrDb: 10 } }, 'room.noise'],
    [{ doubleTalk: true }, 'endpoints: 2'],
    [{ turns: [{ say: 'Hi' }, { say: 'Uh huh', expect: 'continue' }] }, 'overlaps no answer'],
    [{ turns: [{ say: 'Hi [pause 2 minutes] there' }] }, 'pause'],
    [{ room: { noise: 'silent.wav' } }, 'silent.wav'],
  ];
  for (const [keys, cause] of refusals) {
    const error = await errorOf(async () => {
      const { scenario } = load(keys);
      await loadRoom(scenario, [await methodOf(scenario)]);
    });
    expect(error.message).toContain(cause);
  }
});
