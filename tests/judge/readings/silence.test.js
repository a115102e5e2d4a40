import { blamedServer } from '../../../harness/recording/observations.js';
import { notesOf } from '../../../harness/report/rows.js';
import { resolveBudget } from '../../../harness/scenario/resolve.js';
import { applyBudget } from '../../../harness/judge/verdict/budget.js';
import { delayed, judgedPassage, NOISE } from '../../support/passages.js';
import { judged } from '../../support/recordings.js';
import { codesOf, expect, test } from '../../support/test.js';

test('a run in which nothing came out fails, unless the budget allows the loss in so many words', async ({ dir }) => {
  const result = await judged(dir, {
    paths: [{ lagMs: 70, loses: (_, run) => run === 1 }],
    runs: 12,
    clicks: 3,
    gapMs: 150,
  });
  expect(result.error).toEqual({ code: 'RUN_SILENT', message: expect.stringContaining('run 2 of 12') });
  expect(notesOf(result).filter((note) => note.startsWith('RUN_SILENT'))).toHaveLength(1);
  const budgets = [{ endToEndMs: { p50: 99 } }, { preset: 'conversation' }, { lostPercent: 5 }, { lostPercent: 9 }];
  expect(budgets.map((budget) => applyBudget(result, resolveBudget(budget)).error?.code)).toEqual([
    'RUN_SILENT',
    'RUN_SILENT',
    'OVER_BUDGET',
    undefined,
  ]);
  expect(result.warnings).toContainEqual({ code: 'FEWER_RUNS', message: expect.stringContaining('11 runs, where 12') });
});

test('sound that stops is placed after the last step, whatever the budget', async ({ dir }) => {
  for (const budget of [{}, { endToEndMs: { p50: 400 } }]) {
    const through = (input) => delayed(input, 80).fill(0, 48_000);
    const result = await judgedPassage(dir, through, {
      sound: NOISE,
      budget,
      seen: { marks: [{ kind: 'step', frame: -144_000 }] },
    });
    expect(result.error).toEqual({
      code: 'SOUND_STOPPED',
      message: expect.stringContaining('4 s after the last step'),
    });
  }
});

test('ordinary loss at the end of a run is neither a stop nor a lost server', async ({ dir }) => {
  const seen = { lostServer: 'the WebSocket to localhost closed' };
  expect((await judged(dir, { paths: [{ lagMs: 70, loses: (click) => click === 11 }], seen })).status).toBe('passed');
  const lossy = await judged(dir, { paths: [{ lagMs: 70, loses: (click) => click % 3 === 1 || click > 7 }] });
  expect(codesOf(lossy)).toEqual(['SIGNAL_LOST']);
  const network = { changes: [{ atMs: 3000, lossPercent: 100 }] };
  expect(codesOf(await judged(dir, { paths: [{ lagMs: 70, loses: (click) => click > 4 }], network }))).not.toContain(
    'SOUND_STOPPED',
  );
});

test('a socket that the page closed itself is not blamed', () => {
  const lost = [
    { host: 'a:80', cause: 'a closed', isClosed: true },
    { host: 'b:80', cause: 'b closed', isClosed: true },
  ];
  expect([[], ['b:80'], ['a:80', 'b:80']].map((own) => blamedServer(lost, own))).toEqual([
    'b closed',
    'a closed',
    undefined,
  ]);
});
