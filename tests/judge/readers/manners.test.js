import { trimmedPrompt } from '../../../harness/record/scripts/turns/prompts.js';
import { applyBudget } from '../../../harness/judge/verdict/budget.js';
import { mixed, part } from '../../scoreboard/sounds.js';
import { buzz, frames, HUMS, judgedConversations, spokenOver } from '../../support/conversations.js';
import { SPEECH } from '../../support/passages.js';
import { codesOf, expect, test } from '../../support/test.js';

const ASIDE = trimmedPrompt(SPEECH.slice(0, 36_000));
/** A voice that dies away at its end, at a pitch of its own. */
const answer = (ms) =>
  buzz(ms, 100 + ms / 50).map(
    (sample, i, { length }) =>
      sample * (0.6 + 0.4 * Math.sin(i / (ms + 900))) * Math.min(1, ((length - i) / 24_000) ** 2),
  );

const judged = (dir, lengthsMs, options, rehearsedMs = [3100, 4200]) =>
  judgedConversations(
    dir,
    lengthsMs.map((ms) => spokenOver(answer(ms), ASIDE, options)),
    {
      rehearsals: rehearsedMs.map((ms) => spokenOver(answer(ms))),
    },
  );

test('answers that differ in length are told from stops', async ({ dir }) => {
  const stops = await judged(dir, [3500, 2800], { stopMs: 250 });
  expect([stops.falseStopPercent, codesOf(stops)]).toEqual([100, ['FALSE_STOP', HUMS]]);
  expect(await judged(dir, [3500, 2800])).toMatchObject({
    falseStopPercent: 0,
    cutInPercent: 0,
    faults: [{ code: HUMS }],
    warnings: [],
  });
});

test('two rehearsals that agree by chance do not make a stop of every other length', async ({ dir }) => {
  expect((await judged(dir, [4400, 2900], {}, [3500, 3500])).falseStopPercent).toBe(0);
});

/** A voice that is the same each time, and ends dead. */
const CANNED = buzz(3000).map((sample, i) => sample * (0.6 + 0.4 * Math.cos(i / 1900)));
const stalledAt = (ms) =>
  Float32Array.from([...CANNED.subarray(0, 48 * ms), ...new Float32Array(2880), ...CANNED.subarray(48 * ms)]);

test('an answer that stalls under the user has a hole, and has not stopped', async ({ dir }) => {
  const over = (expected, stopMs) =>
    judgedConversations(dir, [spokenOver(stalledAt(1400), ASIDE, { expect: expected, stopMs })], {
      rehearsals: [spokenOver(CANNED), spokenOver(CANNED)],
    });
  expect(await over('continue')).toMatchObject({ falseStopPercent: 0, dropouts: 1 });
  expect(await over('continue', 1000)).toMatchObject({ falseStopPercent: 100, dropouts: 1 });
  expect((await over('stop')).runs[0].turns[1]).toMatchObject({ stopMs: null, ranToEnd: true });
});

test('a stall early in an answer, or in its rehearsal, does not hide a stop', async ({ dir }) => {
  for (const [rehearsed, spoken] of [
    [CANNED, stalledAt(200)],
    [stalledAt(200), CANNED],
  ]) {
    const run = spokenOver(spoken, ASIDE, { expect: 'stop', stopMs: 300 });
    const { runs } = await judgedConversations(dir, [run], { rehearsals: [spokenOver(rehearsed)] });
    expect(runs[0].turns[1].stopMs).toBeCloseTo(300, -1);
  }
});

test('an answer that ends by itself under the aside counts neither way, and passes no budget', async ({ dir }) => {
  const result = await judged(dir, [1300]);
  expect([result.falseStopPercent, codesOf(result)]).toEqual([null, [HUMS, 'STOP_UNCLEAR']]);
  expect(applyBudget(result, { falseStopPercent: 0 }).status).toBe('unmeasured');
});

test('an agent that says nothing passes no budget on its manners', async ({ dir }) => {
  const run = { prompts: [[500, ASIDE]], sounds: [] };
  expect(await judgedConversations(dir, [run], { budget: { cutInPercent: 0 } })).toMatchObject({
    status: 'unmeasured',
    cutInPercent: null,
  });
});

test('an answer that nothing prompted is flagged', async ({ dir }) => {
  const run = {
    prompts: [[500, buzz(300)]],
    sounds: [
      [1500, answer(1200)],
      [5500, answer(1000)],
    ],
  };
  expect(codesOf(await judgedConversations(dir, [run]))).toEqual([HUMS, 'UNPROMPTED_ANSWER']);
});

test('a breath at the end of an answer is no second answer', async ({ dir }) => {
  const run = {
    prompts: [[500, buzz(300)]],
    sounds: [
      [1500, answer(1200)],
      [2900, buzz(30).map((sample) => sample / 60)],
    ],
  };
  expect(codesOf(await judgedConversations(dir, [run]))).toEqual([HUMS]);
});

test('an answer that its own echo cuts short is timed from its start, and not taken for a filler', async ({ dir }) => {
  const run = {
    prompts: [[500, buzz(300)]],
    sounds: [
      [1500, trimmedPrompt(SPEECH.slice(0, 24_000))],
      [2400, SPEECH.subarray(9600, 60_000)],
    ],
  };
  const rehearsals = [3000, 4000].map((ms) => spokenOver(trimmedPrompt(SPEECH.slice(0, 48 * ms))));
  expect((await judgedConversations(dir, [run], { rehearsals, room: { leakDb: -12 } })).responseMs.p50).toBeCloseTo(
    700,
    -1,
  );
});

const LONG = trimmedPrompt(part(SPEECH, 0, 6700));

function judgedStop(dir, spoken) {
  const prompts = [
    [500, buzz(300)],
    [3300, ASIDE, { interruptAfterMs: 1800 }],
  ];
  return judgedConversations(dir, [{ prompts, sounds: [[1500, spoken]] }], { rehearsals: [spokenOver(LONG)] });
}

const fadedAfter = (sound, ms, gainAt) =>
  sound.map((sample, i) => (i < frames(ms) ? sample : sample * gainAt((i - frames(ms)) / 48_000)));

test('one run shows that an answer which is always the same was stopped, though it fades or slips', async ({ dir }) => {
  const slipped = mixed(2000, [
    [0, part(LONG, 0, 700)],
    [700, part(LONG, 660)],
  ]);
  for (const [spoken, leastMs, mostMs] of [
    [fadedAfter(part(LONG, 0, 4000), 2000, (s) => 0.01 ** s), 700, 1200],
    [fadedAfter(part(LONG, 0, 4000), 2000, (s) => 1 - s / 2), 1900, 2200],
    [fadedAfter(slipped, 1900, (s) => 0.001 ** (10 * s)), 100, 200],
  ]) {
    const result = await judgedStop(dir, spoken);
    expect(codesOf(result)).not.toContain('STOP_UNCLEAR');
    expect(result.stopMs.max).toBeGreaterThan(leastMs);
    expect(result.stopMs.max).toBeLessThan(mostMs);
  }
});

test('other words that die away under the user are not taken for a stop', async ({ dir }) => {
  const other = fadedAfter(part(LONG, 3000, 5600), 2000, (s) => 0.001 ** (2 * s));
  expect((await judgedStop(dir, other)).runs[0].turns[1]).toMatchObject({ overlapped: 'unclear', stopMs: null });
});
