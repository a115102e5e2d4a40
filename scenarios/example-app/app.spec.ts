import { expect, test } from 'playwright-audio-latency';

test.beforeEach(async ({ page, audioLatency }) => {
  await page.goto(await audioLatency.serve(new URL('.', import.meta.url)));
  await page.getByLabel('Your name').fill('Test singer');
});

test('monitoring is quick', async ({ page, audioLatency }) => {
  await page.getByRole('button', { name: 'Monitor' }).click();

  const latency = await audioLatency.measure();
  expect(latency).toMeetLatencyBudget({ endToEndMs: { p50: 110 }, lostPercent: 10 });
});

test('a call on wifi suits conversation', async ({ page, audioLatency }) => {
  await audioLatency.routeCalls('wifi');
  await page.getByRole('button', { name: 'Test call' }).click();

  expect(await audioLatency.measure()).toMeetLatencyBudget('conversation');
});
