import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { findBrowser } from '../../harness/common/find-browser.js';
import { OFFLINE_FLAG } from '../../harness/environment/targets/chromium/flags.js';
import { cli, expect, playwright, QUICK, test as base } from '../support/test.js';

const NAME = `<img src=x onerror="document.title='ran'"> & co`;
const PLOTS = ['Timeline', 'Each click', 'By run', 'Stages', 'The slowest click'];

const test = base.extend({
  /** Two real runs of one scenario, over its budget, with the report built after each. */
  reports: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const dir = mkdtempSync(path.join(os.tmpdir(), 'latency-test-'));
      const env = { AUDIO_LATENCY_SCENARIOS: path.join(dir, 'one.json'), AUDIO_LATENCY_REPORTS: dir };
      const scenario = { ...QUICK, name: NAME, description: NAME, budget: { endToEndMs: { p50: 15 } } };
      writeFileSync(env.AUDIO_LATENCY_SCENARIOS, JSON.stringify(scenario));
      for (let run = 0; run < 2; run++) {
        await playwright([], { env });
        await cli(['report', '--no-open'], { env, reject: true });
      }
      await use((name) => pathToFileURL(path.join(dir, name)).href);
      rmSync(dir, { recursive: true });
    },
    { scope: 'worker', timeout: 120_000 },
  ],
  launchOptions: [{ executablePath: findBrowser(), args: [OFFLINE_FLAG] }, { scope: 'worker' }],
  page: async ({ page }, use) => {
    const faults = [];
    page.on('request', (request) => /^(file|data|blob):/.test(request.url()) || faults.push(request.url()));
    page.on('pageerror', ({ message }) => faults.push(message));
    await use(page);
    expect(faults).toEqual([]);
    await expect(page.locator('img[src=x]')).toHaveCount(0);
  },
});

test('the overview shows the verdict, the trend and the plots, in light and dark', async ({ page, reports }) => {
  await page.goto(reports('overview.html'));
  await expect(page.getByRole('row').nth(1)).toContainText(`${NAME}over budget`);
  await expect(page.getByRole('img', { name: /last 2 runs/ })).toBeVisible();
  await page.getByRole('link', { name: NAME }).click();
  await expect(page.locator('details')).toHaveAttribute('open');
  await expect(page.locator('details svg')).toHaveCount(PLOTS.length);

  for (const name of ['What went in', 'What came out']) {
    const lengthS = await page.getByLabel(name).evaluate((audio) => audio.play().then(() => audio.duration));
    expect(lengthS).toBeCloseTo(2.5);
  }

  const inkIn = async (colorScheme) => {
    await page.emulateMedia({ colorScheme });
    return page
      .getByText('Time, s')
      .first()
      .evaluate((label) => getComputedStyle(label).fill);
  };
  expect([await inkIn('light'), await inkIn('dark')]).toEqual(['rgb(0, 0, 0)', 'rgb(255, 255, 255)']);
});

test('in Allure a scenario is under its pipeline, and opens on its answer', async ({ page, reports }) => {
  await page.goto(reports('overview.html'));
  await page.getByRole('link', { name: 'Allure report' }).click();
  await expect(page.getByText('baseline', { exact: true }).first()).toBeVisible();
  await page.getByText(NAME).first().click();

  await expect(page.getByText('Category: Over budget')).toBeVisible();
  const description = page.frameLocator('iframe').first();
  await expect(description.getByRole('row').nth(1)).toContainText(/endToEndMs\.p50[\d.]+ ms.*15 msover/);
  for (const name of PLOTS) {
    const widthOf = () => description.getByRole('img', { name }).evaluate((image) => image.naturalWidth);
    await expect.poll(widthOf).toBeGreaterThan(0);
  }
});
