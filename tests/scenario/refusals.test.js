import { errorOf, expect, loadScenario, test } from '../support/test.js';

const PAGE = { pipeline: 'page', page: 'http://localhost:3000/' };

test('what no user could do, or nothing could read, is refused with its key', async ({ write }) => {
  for (const [keys, cause] of [
    [
      {
        during: [
          { atMs: 0, visibility: 'hidden' },
          { atMs: 9, click: 'a' },
        ],
      },
      'a tab that is hidden',
    ],
    [{ during: [0, 9].map((atMs) => ({ atMs, unplug: 'speaker' })) }, 'no speaker left'],
    [{ during: [{ atMs: 0, plug: 'speaker' }], room: { leakDb: -9 } }, 'room.leakDb'],
    [{ turns: [{ say: 'Hi', answerHas: '東京' }] }, 'only English'],
    [{ watch: '#text' }, 'needs "turns"'],
    [{ budget: { screenMs: { p50: 9 } } }, 'needs "watch"'],
    [{ records: { from: 'audio' } }, 'stop'],
    [{ beat: 120, records: '#stop' }, 'beat'],
  ])
    expect((await errorOf(() => loadScenario(write('a.json', { ...PAGE, ...keys })))).message).toContain(cause);
});
