import path from 'node:path';
import fc from 'fast-check';
import { methodOf } from '../../../harness/record/loop/choices.js';
import { loadPrompts, trimmedPrompt } from '../../../harness/record/scripts/turns/prompts.js';
import { overviewPage } from '../../../harness/report/overview-page.js';
import { encodeWav } from '../../../harness/sound/signal/wav.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { buzz, HUMS, judgedConversation } from '../../support/conversations.js';
import { hiss, SPEECH } from '../../support/passages.js';
import { edit, mixInto } from '../../support/recordings.js';
import { resultsOf } from '../../support/results.js';
import { codesOf, errorOf, expect, loadScenario, test } from '../../support/test.js';

const PROMPT = trimmedPrompt(SPEECH.slice(0, 72_000));
const PROMPT_MS = PROMPT.length / 48;
const END_MS = 3000 + PROMPT_MS;
const asked = (sounds, more) => ({ prompts: [[3000, PROMPT]], sounds, ...more });
const near = (ms) => expect.closeTo(ms, 0);
const smeared = (input) =>
  input.map((sample, i) => 0.4 * (sample + (input[i - 9] ?? 0)) * (1 + 0.3 * Math.sin(i / 3000)));

test('a response is timed through a greeting, hiss, a pause in the sentence and a sidetone', async ({ dir }) => {
  await fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 130, max: 2000 }),
      fc.constantFrom(0, 0.01),
      fc.constantFrom(undefined, (input) => input, smeared),
      async (gapMs, hissLevel, sidetone) => {
        const sounds = [
          [200, buzz(1200)],
          [END_MS + gapMs, buzz(900)],
          [END_MS + gapMs + 1600, buzz(900)],
        ];
        const result = await judgedConversation(dir, asked(sounds, { hissLevel, sidetone }));
        expect(result).toMatchObject({
          responseMs: { p50: near(gapMs) },
          unansweredPercent: 0,
          endToEndMs: null,
          stopMs: null,
          warnings: [],
        });
      },
    ),
    { numRuns: 20 },
  );
});

test('a filler is not the answer, and the result says that it was taken for one', async ({ dir }) => {
  const run = asked([
    [END_MS + 150, buzz(200, 880)],
    [END_MS + 2000, buzz(1500)],
  ]);
  const result = await judgedConversation(dir, run);
  expect(result.runs[0].turns).toMatchObject([{ responseMs: near(2000), fillerAfterMs: near(150) }]);
  expect(codesOf(result)).toEqual([HUMS, 'ANSWER_AMBIGUOUS']);
  expect((await judgedConversation(dir, run, { conversation: { fillerMs: 0 } })).responseMs.p50).toEqual(near(150));
});

const tone = (lengthMs, wave) => Float32Array.from({ length: 48 * lengthMs }, (_, i) => 0.3 * wave(i / 48_000));
const sine = (hz) => (s) => Math.sin(2 * Math.PI * hz * s);
const BEEPS = {
  'a beep': tone(150, sine(880)),
  'a long beep': tone(900, sine(440)),
  'a square beep': tone(200, (s) => Math.sign(sine(300)(s))),
  'a chime of two notes': tone(700, (s) => sine(s < 0.3 ? 659 : 523)(s) * Math.exp(-4 * (s % 0.3))),
  'a key tone': tone(120, (s) => sine(697)(s) + sine(1209)(s)),
  'a rising blip': tone(150, (s) => sine(500 + 2000 * s)(s)),
  'a rush of noise': hiss(9600, 0.2),
};

for (const [name, beep] of Object.entries(BEEPS)) {
  test(`${name} is no answer, and the word after it is`, async ({ dir }) => {
    expect((await judgedConversation(dir, asked([[END_MS + 300, beep]]))).error).toEqual({
      code: 'NO_ANSWER',
      message: expect.stringMatching(/no speech, such as a beep or a chime/),
    });
    const [yes] = await loadPrompts([{ say: 'Yes' }]);
    const sounds = [
      [END_MS + 300, beep],
      [END_MS + 1600, yes],
    ];
    expect((await judgedConversation(dir, asked(sounds))).responseMs.p50).toBeCloseTo(1600, -1);
  });
}

test('a short word is an answer, and a beep that runs into an answer is not its start', async ({ dir }) => {
  for (const word of await loadPrompts(['Yes', 'No', 'OK', 'Two', 'Sure'].map((say) => ({ say }))))
    expect((await judgedConversation(dir, asked([[END_MS + 400, word]]))).responseMs.p50).toBeCloseTo(400, -1);
  const sounds = [
    [END_MS + 300, BEEPS['a beep']],
    [END_MS + 600, buzz(900)],
  ];
  expect((await judgedConversation(dir, asked(sounds))).responseMs.p50).toBeCloseTo(600, -1);
});

test("the user's own words, played back, are named as no answer", async ({ dir }) => {
  expect(await judgedConversation(dir, asked([[END_MS + 400, PROMPT]]))).toMatchObject({
    responseMs: null,
    error: { code: 'NO_ANSWER', message: expect.stringContaining('own words came back') },
  });
});

test('an agent that never opened the microphone, or got a mock, has answered nothing', async ({ dir }) => {
  await judgedConversation(dir, asked([[END_MS + 400, buzz(900)]]));
  const codeWith = async (microphone) => {
    edit(dir, ({ runs }) => Object.assign(runs[0], { streams: { inputs: 0, outputs: 1 }, traits: { microphone } }));
    return (await judgeRecording(dir)).error?.code;
  };
  expect([await codeWith('never'), await codeWith('live'), await codeWith('ended')]).toEqual([
    'NO_CAPTURE',
    'NO_CAPTURE',
    undefined,
  ]);
});

test('a stop that had no answer to cut counts against a budget on stopMs', async ({ dir }) => {
  const cutAt = (ms) => [ms, PROMPT, { interruptAfterMs: 600 }];
  const run = {
    prompts: [[3000, PROMPT], cutAt(END_MS + 1100), cutAt(END_MS + 11_000)],
    sounds: [[END_MS + 500, buzz(800)]],
  };
  expect(
    await judgedConversation(dir, run, { budget: { stopMs: { max: 300 }, unansweredPercent: 100 } }),
  ).toMatchObject({
    stopMs: { count: 1 },
    error: { code: 'TOO_FEW_READINGS', message: expect.stringContaining('none to stop') },
  });
});

test('an agent that cuts in has no response time, and is named', async ({ dir }) => {
  const result = await judgedConversation(dir, asked([[END_MS - 400, buzz(2000)]]));
  expect(result).toMatchObject({
    status: 'failed',
    error: { code: 'AGENT_CUT_IN' },
    responseMs: null,
    unansweredPercent: 0,
    runs: [{ turns: [{ cutIn: true }] }],
  });
  expect(codesOf(result)).toEqual(['AGENT_CUT_IN', HUMS]);
});

test('silence never improves a figure', async ({ dir }) => {
  const prompts = [0, 1, 2, 3].map((i) => [1000 + 9000 * i, PROMPT]);
  const run = { prompts, sounds: prompts.map(([ms], i) => [ms + PROMPT_MS + (i === 3 ? 5500 : 400), buzz(800)]) };
  const budget = { responseMs: { max: 800 } };
  expect(await judgedConversation(dir, run, { budget })).toMatchObject({
    unansweredPercent: 25,
    error: { code: 'UNANSWERED' },
  });
  expect((await judgeRecording(dir, { ...budget, unansweredPercent: 25 })).status).toBe('passed');
  expect(await judgedConversation(dir, asked([], { hissLevel: 0.01, sidetone: smeared }))).toMatchObject({
    responseMs: null,
    unansweredPercent: 100,
    error: { code: 'NO_ANSWER' },
  });
});

test('a stop is timed, unless the answer only ran to its end', async ({ dir }) => {
  const [answerMs, cutMs] = [END_MS + 500, END_MS + 1100];
  const interrupted = (spokenMs, usualMs, more) =>
    judgedConversation(
      dir,
      {
        prompts: [
          [3000, PROMPT],
          [cutMs, PROMPT, { interruptAfterMs: 600 }],
        ],
        sounds: [
          [answerMs, buzz(spokenMs)],
          [cutMs + PROMPT_MS + 1700, buzz(1000)],
        ],
        ...more,
      },
      { rehearsal: asked([[answerMs, buzz(usualMs)]]), budget: { stopMs: { max: 300 } } },
    );
  for (const more of [{}, { hissLevel: 0.01, sidetone: (input) => input }])
    expect(await interrupted(800, 3000, more)).toMatchObject({
      status: 'passed',
      stopMs: { p50: near(200) },
      responseMs: { min: near(500), max: near(1700) },
    });
  expect((await interrupted(2600, 5000)).error.code).toBe('OVER_BUDGET');
  for (const lengthMs of [550, 800, 3000])
    expect(await interrupted(lengthMs, lengthMs)).toMatchObject({
      status: 'unmeasured',
      stopMs: null,
      responseMs: { count: 2 },
    });
});

test('a prompt ends where its sound does, in a file with silence or with room noise', async ({ write }) => {
  for (const level of [0, 0.003]) {
    const padded = mixInto(hiss(150_000, level), buzz(1000), 24_000);
    const [prompt] = await loadPrompts([{ play: write('a.wav', encodeWav(padded)) }]);
    expect(prompt.length / 48).toBeCloseTo(1000, 0);
  }
});

test('text to be said stays text, to the synthesizer and in the report', async ({ dir }) => {
  const say = '-o /x $(id) <break time="9s"/> </svg><img src=x>';
  const [prompt] = await loadPrompts([{ say }]);
  expect(prompt.length).toBeGreaterThan(48_000);
  const result = await judgedConversation(path.join(dir, 'recordings/a'), {
    prompts: [[1000, PROMPT, { say }]],
    sounds: [[4000, buzz(900)]],
  });
  const page = overviewPage(resultsOf([{ ...result, name: 'a' }]), [], dir);
  expect(page).toMatch(/The conversation[^]*aria-label="Turn 1"/);
  expect(page).not.toMatch(/<img|<break/);
});

for (const [fault, keys, message] of [
  ['empty text', 'turns: [{ say: "" }]', /"turns\[0\]\.say" is empty/],
  ['text with no word', 'turns: [{ say: "…" }]', /no English word/],
  ['too long a text', `turns: [{ say: ${'a'.repeat(501)} }]`, /limit of 500/],
  ['too many turns', `turns: [${'Hello,'.repeat(51)}]`, /limit of 50 turns/],
  ['a missing file', 'turns: [{ play: no.wav }]', /does not exist/],
  ['a silent file', 'turns: [{ play: silent.wav }]', /silent\.wav is silent/],
  ['turns with a signal', 'turns: [Hello]\nsignal: speech', /cannot go with "signal"/],
  ['an interruption first', 'turns: [{ say: Hello, interruptAfterMs: 500 }]', /first turn/],
  ['an unknown key name', 'trigger: { press: Spacebar }', /"Spacebar", which is no key/],
  ['two triggers', 'trigger: { press: a, click: b }', /exactly one of press, click/],
]) {
  test(`${fault} is named before anything starts`, async ({ write }) => {
    write('a.html', '');
    write('silent.wav', encodeWav(new Float32Array(9600)));
    const file = write('a.yaml', `pipeline: page\npage: a.html\n${keys}`);
    expect((await errorOf(() => methodOf(loadScenario(file).scenario))).message).toMatch(message);
  });
}
