import { aCase, codesOf, expect, test, UNTIMED } from '../../support/test.js';

test('an agent is spoken to with a key held, muted by a step, and then stays silent', UNTIMED, async ({ measure }) => {
  const turns = [
    { say: 'What time is it?', hold: 'Space' },
    { click: '#mute' },
    { wait: 'text=Muted' },
    { say: 'Hello', hold: 'Space', expect: 'silence' },
  ];
  const result = await measure(
    aCase('push-to-talk', {
      turns,
      conversation: { answerWithinMs: 1200, pauseMs: 600 },
      allow: ['ANSWER_NOT_SPEECH'],
    }),
  );
  const [asked, muted] = result.runs[0].turns;
  expect(result).toMatchObject({ error: null, unansweredPercent: 0, cutInPercent: 0, responseMs: { count: 1 } });
  // The page's wait, less a buffer of its clock, and then the way out.
  expect(asked.responseMs).toBeGreaterThan(390);
  expect([muted.prompt, muted.unwantedAnswer]).toEqual(['Hello', undefined]);
  // The agent acknowledges the click, which is no second answer.
  expect(codesOf(result)).not.toContain('UNPROMPTED_ANSWER');
});
