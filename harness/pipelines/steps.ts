import { setTimeout as sleep } from 'node:timers/promises';
import type { Page } from '@playwright/test';
import { checkPage } from '../browser/health.js';
import { firstLine, LatencyError } from '../common/errors.js';
import type { Step } from '../scenario/schema.js';

export async function load(page: Page, url: string, timeoutMs: number): Promise<void> {
  const response = await page.goto(url, { timeout: timeoutMs }).catch(async (error: unknown) => {
    await checkPage(page);
    const remedy =
      'Check that its server is up. If it waits on a host that cannot be reached, set `page.offline: true`.';
    throw new LatencyError('PAGE_FAILED', `Could not load ${url}: ${firstLine(error)}.`, remedy);
  });
  if (response && response.status() >= 400)
    throw new LatencyError('PAGE_FAILED', `${url} answered with status ${response.status()}.`);
}

export async function takeStep(page: Page, step: Step, timeoutMs: number): Promise<void> {
  const options = { timeout: timeoutMs };
  try {
    if (step.click) await page.locator(step.click).click(options);
    else if (step.fill) await page.locator(step.fill).fill(step.value!, options);
    else if (step.select) await page.locator(step.select).selectOption(step.value!, options);
    else if (step.press) await page.locator(':focus').or(page.locator('body')).last().press(step.press, options);
    else if (typeof step.wait === 'number') await sleep(step.wait);
    else await page.locator(step.wait!).first().waitFor(options);
  } catch (error) {
    await checkPage(page);
    // The value may be a password.
    const shown = JSON.stringify({ ...step, value: undefined });
    throw new LatencyError('PAGE_FAILED', `The step ${shown} failed: ${firstLine(error)}.`);
  }
}
