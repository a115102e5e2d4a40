import path from 'node:path';
import fc from 'fast-check';
import { peakOf } from '../../../harness/sound/dsp/level.js';
import { differenced, spanOf } from '../../../harness/sound/dsp/samples.js';
import { Copy } from '../../../harness/sound/listening/copy.js';
import { methodOf } from '../../../harness/record/loop/choices.js';
import { gapless } from '../../../harness/record/scripts/moments/gapless.js';
import { fromItsOpening } from '../../../harness/judge/readers/moments/first-sound.js';
import { silencedIn } from '../../../harness/judge/readers/moments/silences.js';
import { startSoundOf } from '../../../harness/record/scripts/moments/start-signal.js';
import { resolveScenario } from '../../../harness/scenario/resolve.js';
import { encodeWav } from '../../../harness/sound/signal/wav.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { buzz, frames, judgedConversation } from '../../support/conversations.js';
import { clipped, delayed, hiss, judgedPassage, NOISE, SPEECH } from '../../support/passages.js';
import { mixInto, writeRecording } from '../../support/recordings.js';
import { codesOf, errorOf, expect, loadScenario, test } from '../../support/test.js';

const LAG_MS = 80;
const tone = (lengthMs, hz, level = 0.2) =>
  Float32Array.from({ length: frames(lengthMs) }, (_, i) => level * Math.sin((2 * Math.PI * hz * i) / 48_000));
const muted = (output, fromMs, toMs) => output.fill(0, frames(fromMs), frames(toMs));
const scenarioOf = (keys) => resolveScenario({ pipeline: 'page', runs: 1, ...keys }, 'made up');
const near = (ms) => ({ p50: expect.closeTo(ms, -1) });

/** The last step is at 200 ms, the start signal plays for 4 s, and speech follows. */
function judgedStart(dir, throughs, keys, more) {
  const input = mixInto(
    mixInto(new Float32Array(frames(7500)), startSoundOf(SPEECH)(0, frames(4000)), 0),
    SPEECH.subarray(0, frames(2500)),
    frames(4500),
  );
  const marks = [
    { kind: 'start', frame: 0, endFrame: frames(4000) },
    { kind: 'step', frame: frames(200) },
  ];
  const runs = throughs.map((through) => ({
    input,
    output: through(delayed(input, LAG_MS), input),
    frames: [frames(4500)],
    marks,
  }));
  return judgeRecording(writeRecording(dir, scenarioOf(keys), runs, { sound: SPEECH, method: 'speech', ...more }));
}

test('the first sound is where the signal comes through, and not at a chime or a ring tone', async ({ dir }) => {
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 100, max: 2600 }), fc.constantFrom(0, 150, 700), async (opensMs, ringMs) => {
      const through = (output) =>
        mixInto(muted(output, 0, 200 + opensMs), tone(Math.min(ringMs, opensMs), 440), frames(200));
      const result = await judgedStart(dir, [through]);
      expect(result.lostPercent).toBe(0);
      expect(Math.abs(result.firstSoundMs.p50 - opensMs)).toBeLessThan(ringMs >= opensMs ? 30 : 5);
    }),
    { numRuns: 8 },
  );
});

test('false peaks in the silence before a line opens do not hide its first sound', async ({ dir }) => {
  for (const [lagMs, opensMs, stepMs, startMs] of [
    [66, 1609, 83, 2800],
    [65, 1657, 69, 3800],
    [70, 1632, 89, 3600],
  ]) {
    const input = new Float32Array(frames(startMs + 3000));
    mixInto(input, startSoundOf(SPEECH)(0, frames(startMs)), 0);
    mixInto(input, SPEECH.subarray(0, frames(2000)), frames(startMs + 400));
    const output = muted(delayed(input, lagMs, 1, tone(startMs + 3000, 15_000, 0.08)), 0, stepMs + opensMs);
    const marks = [
      { kind: 'start', frame: 0, endFrame: frames(startMs) },
      { kind: 'step', frame: frames(stepMs) },
    ];
    const runs = [{ input, output, frames: [frames(startMs + 400)], marks }];
    const result = await judgeRecording(writeRecording(dir, scenarioOf({}), runs, { sound: SPEECH, method: 'speech' }));
    expect(result).toMatchObject({ firstSoundMs: near(opensMs) });
  }
});

test("a call's start is not at faint matches of another lag, but may be at a lag that then settles", () => {
  const firstOf = (...found) =>
    fromItsOpening(
      new Copy(
        undefined,
        [],
        found.map(([lagMs, confidence], index) => ({ index, lagMs, confidence })),
      ),
    ).arrivals[0].index;
  expect(firstOf([1767, 0.06], [1767, 0.03], [1765, 0.11], [139, 0.2], [139, 0.55], [139, 0.7])).toBe(3);
  expect(firstOf([300, 0.5], [220, 0.6], [139, 0.7])).toBe(0);
});

test('a sidetone is not the first sound of a call, and sound that was there already gives none', async ({ dir }) => {
  const call = (_, input) => delayed(input, 30, 0.5, muted(delayed(input, 400), 0, 1700));
  expect(await judgedStart(dir, [call], { arrival: 'last' })).toMatchObject({ firstSoundMs: near(1500) });
  const early = await judgedStart(dir, [(output) => output], { budget: { firstSoundMs: { p50: 1000 } } });
  expect(early).toMatchObject({
    status: 'unmeasured',
    firstSoundMs: null,
    reasons: { firstSoundMs: expect.stringContaining('already') },
  });
});

test('a start that is slower than its baseline fails where it is asked for, and warns elsewhere', async ({ dir }) => {
  const slow = (output) => muted(output, 0, 1200);
  const { environment } = await judgedStart(dir, [slow]);
  const baseline = {
    formatVersion: 1,
    environment,
    definition: {},
    runMediansMs: [80, 80, 80],
    moments: { firstSoundMs: [300, 310, 320] },
  };
  const asked = await judgedStart(dir, [slow, slow], { budget: { firstSoundMs: { p50: 5000 } } }, { baseline });
  expect(asked.error).toEqual({ code: 'REGRESSED', message: expect.stringContaining('First sound') });
  const unasked = await judgedStart(dir, [slow, slow], {}, { baseline });
  expect([unasked.error, codesOf(unasked)]).toEqual([null, expect.arrayContaining(['REGRESSED'])]);
});

function judgedMute(dir, through, marks, budget = { recoveryMs: { max: 5000 } }) {
  const played = gapless(SPEECH)(0, frames(7000));
  return judgedPassage(dir, (input) => through(delayed(input, LAG_MS), input), { played, budget, seen: { marks } });
}

const MUTE = [
  { kind: 'during', frame: frames(2000), label: 'click #mute', expect: 'silence' },
  { kind: 'during', frame: frames(3500), label: 'click #mute', expect: 'sound' },
];

test('an unmute is timed, and nothing is lost or dropped while silence is expected', async ({ dir }) => {
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 10, max: 1500 }), async (ms) => {
      const result = await judgedMute(dir, (output) => muted(output, 2030, 3500 + ms), MUTE);
      expect(result).toMatchObject({ error: null, lostPercent: 0, dropouts: 0, recoveryMs: near(ms) });
      expect(result.intelligibility).toBeGreaterThan(0.97);
    }),
    { numRuns: 4 },
  );
});

test('a muted word is not found in a like one beside the silence', async ({ dir }) => {
  for (const [muteMs, unmuteMs, ms] of [
    [500, 2200, 300],
    [500, 2200, 762],
    [633, 2950, 288],
  ]) {
    const marks = [muteMs, unmuteMs].map((atMs, i) => ({ ...MUTE[i], frame: frames(atMs) }));
    const result = await judgedMute(dir, (output) => muted(output, muteMs + 30, unmuteMs + ms), marks);
    expect(result).toMatchObject({ lostPercent: 0, recoveryMs: near(ms), endToEndMs: { min: LAG_MS, max: LAG_MS } });
  }
});

test('an expected silence is faded out of the signal, since a cut would read as a dropout', () => {
  const silenced = silencedIn([spanOf(frames(100), frames(200))], (_, count) => new Float32Array(count).fill(1))(
    0,
    frames(300),
  );
  expect([silenced[0], silenced[frames(150)], silenced.at(-1)]).toEqual([1, 0, 1]);
  expect(peakOf(differenced(silenced))).toBeLessThan(0.01);
});

test('a mute that leaks fails, and so does sound that never comes back', async ({ dir }) => {
  for (const gain of [1, 0.02]) {
    const leaking = (output) =>
      output.map((sample, i) => (i > frames(2030) && i < frames(3600) ? gain * sample : sample));
    expect(await judgedMute(dir, leaking, MUTE)).toMatchObject({ status: 'failed', error: { code: 'NOT_SILENT' } });
  }
  const dead = await judgedMute(dir, (output) => muted(output, 2030, 1e5), MUTE, {
    recoveryMs: { max: 5000 },
    lostPercent: 100,
  });
  expect(dead).toMatchObject({ status: 'unmeasured', error: { message: expect.stringContaining('never came back') } });
});

test('a mute fails under any other sound that is loud, but not under comfort noise', async ({ dir }) => {
  const under = (sound) => (output) => mixInto(muted(output, 2030, 3600), sound, frames(2030));
  for (const sound of [tone(1500, 440), hiss(frames(1500), 0.05)])
    expect((await judgedMute(dir, under(sound), MUTE)).error).toEqual({
      code: 'NOT_SILENT',
      message: expect.stringMatching(/"click #mute".* there was sound at -\d+ dBFS/),
    });
  expect((await judgedMute(dir, under(hiss(frames(1500), 0.008)), MUTE)).error).toBeNull();
});

test('after a change of link, sound is back only once it is near its earlier latency', async ({ dir }) => {
  const link = [{ kind: 'link', frame: frames(2000), endFrame: frames(3000) }];
  const late = (output, input) => {
    output.set(delayed(input, 400).subarray(frames(2000), frames(5000)), frames(2000));
    return output;
  };
  expect(await judgedMute(dir, (output) => muted(output, 2050, 3250), link)).toMatchObject({ recoveryMs: near(250) });
  expect(await judgedMute(dir, (output) => output, link)).toMatchObject({ recoveryMs: { p50: 0 } });
  expect(Math.abs((await judgedMute(dir, late, link)).recoveryMs.p50 - 2000)).toBeLessThan(400);
});

test('what a gate cuts from a phrase is read, at any level', async ({ dir }) => {
  const sound = mixInto(new Float32Array(frames(3500)), SPEECH, frames(300));
  for (const [clipMs, gain] of [
    [0, 1],
    [40, 0.1],
    [300, -1],
  ]) {
    const through = ({ length }) => delayed(clipped(sound, clipMs).samples, LAG_MS, gain, new Float32Array(length));
    expect(await judgedPassage(dir, through, { sound })).toMatchObject({ clippedMs: near(clipMs) });
  }
});

/** Each part is when it begins to come out, where in the sound it starts, and where it ends. */
function judgedPlay(dir, parts, { sound = SONG, gain = 1, step = { frame: 0 }, ...keys } = {}) {
  const output = new Float32Array(frames(12_000));
  for (const [atMs, fromMs, toMs = 1e5] of parts)
    mixInto(output, sound.subarray(frames(fromMs), frames(toMs)), frames(atMs), gain);
  const run = { input: new Float32Array(output.length), output, marks: [{ kind: 'step', ...step }] };
  return judgeRecording(
    writeRecording(dir, scenarioOf({ plays: 'song.wav', ...keys }), [run], { sound, method: 'plays' }),
  );
}

const SONG = SPEECH.subarray(SPEECH.findIndex((sample) => Math.abs(sample) > 0.01)).subarray(0, frames(6000));

test("a player's stalls and skips have their places in the file, at any volume", async ({ dir }) => {
  const parts = [
    [300, 100, 1500],
    [4700, 1500, 3000],
    [6240, 3000, 4500],
    [7740, 4700],
  ];
  for (const [sound, gain] of [
    [SONG, 1],
    [SONG, 0.02],
    [gapless(NOISE)(0, frames(6000)), 0.5],
  ]) {
    const result = await judgedPlay(dir, parts, { sound, gain });
    expect(result).toMatchObject({ firstSoundMs: near(300), clippedMs: near(100) });
    expect(result.faults.map(({ code }) => code)).toEqual([...(gain < 0.1 ? ['TOO_QUIET'] : []), 'DROPOUTS']);
    expect(result.runs[0].dropouts).toMatchObject(
      [
        [1500, 3000],
        [3000, 40],
        [4500, 200],
      ].map(([atMs, lengthMs]) => ({ atMs: expect.closeTo(atMs, -2.3), lengthMs })),
    );
  }
});

test('a player that starts at once is timed, and one that was playing already is not', async ({ dir }) => {
  const step = { frame: frames(1000), errorMs: 3 };
  const played = (...part) => judgedPlay(dir, [part], { step });
  expect(await played(1004, 0)).toMatchObject({ error: null, firstSoundMs: { max: 4 }, clippedMs: { max: 0 } });
  expect(await played(990, 0)).toMatchObject({ error: null, firstSoundMs: { max: 0 }, clippedMs: { max: 0 } });
  expect(await played(1004, 100)).toMatchObject({ error: null, clippedMs: near(100) });
  // The second is a recording that begins only just before the step.
  for (const part of [
    [700, 0],
    [985, 100],
  ])
    expect((await played(...part)).error.message).toContain('already playing');
});

test('a player that stops, plays something else or plays nothing never passes', async ({ dir }) => {
  const codeOf = async (...given) => (await judgedPlay(dir, ...given)).error?.code;
  expect(await codeOf([[300, 0, 3000]])).toBe('SOUND_STOPPED');
  expect(await codeOf([])).toBe('OUTPUT_SILENT');
  expect(
    await codeOf([
      [300, 0, 10],
      [900, 500, 510],
    ]),
  ).toBe('OUTPUT_UNRECOGNIZED');
});

test('a file for `plays` that cannot be followed is refused before anything starts', async ({ write }) => {
  for (const [samples, cause] of [
    [new Float32Array(frames(2000)), 'is silent'],
    [SONG.subarray(0, frames(500)), 'too short'],
    [tone(3000, 440), 'too even'],
    [new Float32Array(frames(601_000)).fill(0.5, 0, 9), 'longer than the limit'],
  ]) {
    const error = await errorOf(() => methodOf(scenarioOf({ plays: write('song.wav', encodeWav(samples)) })));
    expect(error.message).toMatch(new RegExp(`song.wav.*${cause}`));
  }
});

test('steps that cannot work are refused by name', async ({ write, dir }) => {
  write('index.html', '');
  for (const [keys, cause] of [
    [{ during: [{ atMs: 5000, press: 'm' }], durationS: 4 }, 'past the end of the run'],
    [{ during: [{ atMs: 3_600_001, press: 'm' }] }, 'atMs'],
    [{ during: [{ atMs: 0, hold: 'v', release: 'v' }] }, 'exactly one of'],
    [
      {
        during: [
          { atMs: 0, press: 'm', expect: 'silence' },
          { atMs: 300, press: 'm', expect: 'sound' },
        ],
      },
      'needs 1000 ms',
    ],
    [{ during: [{ atMs: 0, press: 'm', expect: 'sound' }], turns: ['Hello'] }, 'needs a signal'],
    [{ trigger: { midi: 60, touch: '#pad' } }, 'exactly one of'],
  ]) {
    const file = write('bad.json', { pipeline: 'page', page: { url: path.join(dir, 'index.html') }, ...keys });
    expect((await errorOf(() => loadScenario(file))).message).toContain(cause);
  }
});

test('holes in an answer are counted, and its own pauses are not', async ({ dir }) => {
  const holed = [700, 1800].reduce((rest, ms) => muted(rest, ms, ms + 40), gapless(SPEECH)(0, frames(3000)));
  const dropoutsOf = async (answer) =>
    (await judgedConversation(dir, { prompts: [[500, buzz(300)]], sounds: [[1500, answer]] })).runs[0].dropouts;
  expect(await dropoutsOf(holed)).toMatchObject(
    [1700, 2800].map((atMs) => ({ atMs: expect.closeTo(atMs, -1), lengthMs: expect.closeTo(40, -1) })),
  );
  expect(await dropoutsOf(SPEECH)).toEqual([]);
});

test("an agent's first sound is its greeting, after any chime", async ({ dir }) => {
  const run = {
    prompts: [[4000, buzz(300)]],
    sounds: [
      [300, tone(200, 880)],
      [1200, buzz(1000)],
      [4800, buzz(800)],
    ],
    marks: [{ kind: 'step', frame: frames(100) }],
  };
  expect(await judgedConversation(dir, run)).toMatchObject({ firstSoundMs: near(1100) });
  const mute = await judgedConversation(
    dir,
    { ...run, sounds: run.sounds.toSpliced(1, 1) },
    { budget: { firstSoundMs: { p50: 2000 } } },
  );
  expect(mute.error.message).toContain('no greeting');
});

test('a greeting may follow the step at once, but not come before it', async ({ dir }) => {
  const marks = [{ kind: 'step', frame: frames(1000), errorMs: 3 }];
  const greeted = (atMs) => {
    const sounds = [atMs, 4800].map((ms) => [ms, buzz(800)]);
    return judgedConversation(
      dir,
      { prompts: [[4000, buzz(300)]], sounds, marks },
      { budget: { firstSoundMs: { p50: 2000 } } },
    );
  };
  expect((await greeted(1004)).firstSoundMs.max).toBeCloseTo(4, 0);
  expect((await greeted(998)).firstSoundMs.max).toBe(0);
  for (const atMs of [700, 985]) expect((await greeted(atMs)).error.message).toContain('already speaking');
});

test('a stream that goes round starts where the player joined it', async ({ dir }) => {
  const result = await judgedPlay(dir, [
    [800, 3000],
    [3800, 0],
  ]);
  expect(result).toMatchObject({ error: null, firstSoundMs: near(800), clippedMs: near(3000), dropouts: 0 });
});
