// Small apps that are broken in ordinary ways, on the real browser. The scoreboard has their variations.
import { aPage, PROMPT } from '../../support/pages.js';
import { codesOf, expect, MAIN, test, UNTIMED } from '../../support/test.js';

const asked = { turns: [PROMPT], conversation: { answerWithinMs: 3500, pauseMs: 600 } };

test('an answer after a waiting sound is timed at its speech', MAIN, async ({ measure, dir, write }) => {
  const result = await measure(aPage({ dir, write }, 'agent?first=jingle&thinkMs=2600', asked));
  const [{ responseMs, fillerAfterMs }] = result.runs[0].turns;
  expect(result).toMatchObject({ error: null, dropouts: 0, crackles: 0 });
  expect(responseMs - fillerAfterMs).toBeCloseTo(2600, -1);
  expect(codesOf(result)).toContain('ANSWER_AMBIGUOUS');
});

test('a far picture that is covered, or clipped to nothing, fails', UNTIMED, async ({ measure, dir, write }) => {
  const error = { code: 'PICTURE_UNREADABLE', message: expect.stringContaining('hidden or covered') };
  for (const fault of ['covered', 'collapsed']) {
    const scenario = aPage({ dir, write }, `picture?fault=${fault}`, { video: true, durationS: 2 });
    expect(await measure(scenario)).toMatchObject({ error, videoMs: null });
  }
});
