import { expect, test } from 'playwright-audio-latency';
import { startMeetingServer } from './server.js';

test('a meeting on wifi', async ({ page, audioLatency }) => {
  const server = await startMeetingServer();
  try {
    await audioLatency.routeCalls('wifi');
    const listener = await audioLatency.openReceiver();
    await listener.goto(server.url);
    await listener.getByRole('button', { name: 'Join' }).click();
    await listener.getByText('Waiting for others').waitFor();

    await page.goto(server.url);
    await page.getByRole('button', { name: 'Join' }).click();
    await page.getByText('Call connected').waitFor();

    const call = await audioLatency.measure({ signal: { source: 'speech' }, video: true });
    expect(call).toMeetLatencyBudget({ preset: 'conversation', intelligibility: { min: 0.8 } });
    expect(call).toMeetLatencyBudget({ preset: 'lip-sync' });
  } finally {
    server.close();
  }
});
