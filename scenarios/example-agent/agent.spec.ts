import { expect, test } from 'playwright-audio-latency';
import { startAgentServer } from './server.js';

test('an agent answers, and stops when it is interrupted', async ({ page, audioLatency }) => {
  const server = await startAgentServer();
  const connect = async () => {
    await page.goto(server.url);
    await page.getByRole('button', { name: 'Talk' }).click();
  };
  try {
    await audioLatency.routeCalls({ delayMs: 30 });
    await connect();

    const turns = [{ say: 'What time is it?' }, { say: 'No, wait a moment.', interruptAfterMs: 600 }];
    const conversation = await audioLatency.measure({ turns, reopen: connect, runs: 1 });
    expect(conversation).toMeetLatencyBudget({ responseMs: { p50: 900 }, stopMs: { max: 800 } });
    await expect(page.getByRole('status')).toHaveText('Answers: 2');
  } finally {
    server.close();
  }
});

test('it talks on through a backchannel, and through its own echo', async ({ page, audioLatency }) => {
  const server = await startAgentServer(0, 0.8);
  const reopen = async () => {
    await page.goto(server.url);
    await page.getByRole('button', { name: 'Talk' }).click();
  };
  try {
    await reopen();
    const conversation = await audioLatency.measure({
      turns: [{ say: 'Please tell me a long story.' }, { say: 'Yes.', interruptAfterMs: 600, expect: 'continue' }],
      room: { leakDb: -36 },
      reopen,
      runs: 1,
    });
    expect(conversation).toMeetLatencyBudget({ falseStopPercent: 0, cutInPercent: 0 });
  } finally {
    server.close();
  }
});
