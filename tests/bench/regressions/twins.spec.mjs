// A user's plain test of each page in twins/.
import { expect, test } from 'playwright-audio-latency';
import { CHANGES } from './twins/changes.mjs';

for (const name of Object.keys(CHANGES))
  test(name, async ({ page, speaker }) => {
    const play = page.getByRole('button', { name: 'Play' });
    await page.goto(name);
    await page.getByRole('button', { name: 'Open' }).click();
    await play.waitFor();
    const heard = await speaker.record(async () => {
      for (const waitMs of name === 'shutter' ? [1200, 1200, 1200] : [4000]) {
        await play.click();
        await page.waitForTimeout(waitMs);
      }
    });
    await expect(heard).toMatchSound(`${name}.wav`);
  });
