import path from 'node:path';
import { expect, playwright, readJson, test, UNTIMED } from './support/test.js';

test('the meeting and the agent run from a clone, through the fixture', UNTIMED, async ({ dir }) => {
  const { all } = await playwright(
    [
      '--config',
      'scenarios',
      '--output',
      path.join(dir, 'out'),
      '--grep',
      'is interrupted|on wifi',
      'meeting',
      'agent',
    ],
    {
      env: { AUDIO_LATENCY_REPORTS: dir },
    },
  );
  const named = (words) => readJson(dir, 'results.json').scenarios.find(({ name }) => name.includes(words));
  const [agent, meeting] = ['is interrupted', 'on wifi'].map(named);
  // Whether a budget is met depends on the machine.
  expect(agent, all).toMatchObject({
    responseMs: { count: 2 },
    stopMs: { count: 1 },
    runs: [{ relay: { passes: 2 } }],
  });
  expect(agent.responseMs.min).toBeGreaterThan(450 + 2 * 30);
  expect(meeting, all).toMatchObject({
    intelligibility: expect.any(Number),
    lipSyncMs: { p50: expect.any(Number) },
    runs: [{ relay: { passes: 1 }, call: { sentSound: true } }],
  });
});
