import { rehearsedTurns } from '../../../harness/judge/readers/turns/answer.js';
import { inlineScenario } from '../../../harness/scenario/load.js';
import { portable, secretsOf } from '../../../harness/scenario/portable.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { buzz, frames, judgedConversation } from '../../support/conversations.js';
import { edit } from '../../support/recordings.js';
import { codesOf, errorOf, expect, test } from '../../support/test.js';

const PROMPT = buzz(300, 220);
const SILENT = { say: 'Between us', expect: 'silence' };
const ANSWER = [1500, buzz(900)];
const allow = ['ANSWER_NOT_SPEECH'];
const withTurns = (turns, more) => inlineScenario('a', { name: 'a', pipeline: 'page', turns, ...more });

test('a turn that expects silence passes in silence or with a beep, and fails with an answer', async ({ dir }) => {
  const prompts = [
    [500, PROMPT],
    [4000, PROMPT, SILENT],
  ];
  const judged = (...sounds) => judgedConversation(dir, { prompts, sounds: [ANSWER, ...sounds] }, { allow });
  const passed = { error: null, unansweredPercent: 0, responseMs: { count: 1 } };
  expect(await judged()).toMatchObject(passed);
  expect(await judged([4600, buzz(120, 880)])).toMatchObject(passed);
  const answered = await judged([5000, buzz(900)]);
  expect(answered).toMatchObject({ error: { code: 'NOT_SILENT' }, responseMs: { count: 1 } });
  expect(answered.error.message).toContain('In 1 of 2 turns, the agent answered a turn with `expect: silence`');
});

test('an interruption that expects silence is timed, and is no false stop', async ({ dir }) => {
  const prompts = [
    [500, PROMPT],
    [2300, PROMPT, { ...SILENT, interruptAfterMs: 800 }],
  ];
  const rehearsal = { prompts: [[500, PROMPT]], sounds: [[1500, buzz(3000)]] };
  const judged = (...sounds) =>
    judgedConversation(dir, { prompts, sounds: [[1500, buzz(1000)], ...sounds] }, { allow, rehearsal });
  expect(await judged()).toMatchObject({
    error: null,
    stopMs: { p50: expect.closeTo(200, 0) },
    falseStopPercent: null,
  });
  expect((await judged([3300, buzz(900, 180)])).error.code).toBe('NOT_SILENT');
});

test('what the agent says after a step is no answer to the turn before it', async ({ dir }) => {
  const run = {
    prompts: [
      [500, PROMPT],
      [7000, PROMPT],
    ],
    sounds: [ANSWER, [4500, buzz(900)], [8000, buzz(900)]],
  };
  const turns = [{ say: 'One' }, { click: '#repeat' }, { say: 'Two' }];
  expect(codesOf(await judgedConversation(dir, run, { turns, allow }))).toContain('UNPROMPTED_ANSWER');
  const result = await judgeRecording(edit(dir, ({ runs }) => (runs[0].trains[0].marks[0].untilFrame = frames(4000))));
  expect(codesOf(result)).not.toContain('UNPROMPTED_ANSWER');
  expect(result.runs[0].turns).toMatchObject([
    { prompt: 'One', responseMs: expect.closeTo(700, 0) },
    { prompt: 'Two', responseMs: expect.closeTo(700, 0) },
  ]);
});

test('a rehearsal goes on to the first turn that asks for an answer', () => {
  expect(rehearsedTurns(withTurns([SILENT, { click: '#unmute' }, 'One', 'Two']))).toEqual([0, 1]);
});

test('what a step types is not stored', () => {
  const scenario = withTurns(['One', { fill: '#pin', value: 'hunter22' }]);
  expect(JSON.stringify(portable(scenario))).not.toContain('hunter22');
  expect(secretsOf(scenario)).toContain('hunter22');
});

test('turns that cannot be played as written are refused by name', async () => {
  const cut = { say: 'Stop', interruptAfterMs: 500 };
  for (const [turns, message, more] of [
    [[{ click: '#a' }, 'One'], 'is a step before the first turn'],
    [[{ say: 'One', click: '#a' }], 'must have exactly one of say, play, click'],
    [['One', { hold: 'Space' }], 'must have exactly one of say, play, click'],
    [['One', { click: '#a', expect: 'silence' }], 'cannot apply to a step'],
    [['One', { fill: '#a' }], 'goes with fill and select'],
    [[{ say: 'One', tab: 'sender' }], 'does nothing on the page'],
    [[SILENT], 'must have a turn that asks for an answer'],
    [['One', { ...SILENT, answerHas: 'yes' }], 'asks for no answer'],
    [['One', { click: '#a' }, cut], 'cannot follow a step'],
    [['One', SILENT, cut], 'cannot follow a turn with "expect: silence"'],
    [['One', { ...cut, hold: 'Space' }], 'cannot go with "interruptAfterMs"'],
    [[{ say: 'One', hold: 'Space' }], 'needs a page to act on', { pipeline: 'command', command: ['app'] }],
  ])
    expect((await errorOf(() => withTurns(turns, more))).message).toContain(message);
});
