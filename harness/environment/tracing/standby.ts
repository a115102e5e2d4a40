// Chrome gives a stream its peak detector only if the category is on as the stream opens. A standby trace keeps it on.
// It gives way to any other trace, and becomes the real one if that asks for the same: a restart disturbs open streams.
import { isDeepStrictEqual } from 'node:util';
import type { Browser, CDPSession } from '@playwright/test';
import { startRequestOf, type TracePlan } from './config.js';

/** An older standby may have used up too much of its buffer. */
const USABLE_MS = 180_000;
const FRESH_MS = 30_000;

const standbys = new WeakMap<Browser, { session: CDPSession; plan: TracePlan; armedMs: number }>();

const ageMs = (browser: Browser): number => performance.now() - (standbys.get(browser)?.armedMs ?? -Infinity);

/** Does nothing while a standby or a real trace runs. */
export async function armStandby(browser: Browser, plan: TracePlan): Promise<void> {
  if (standbys.has(browser)) return;
  const session = await browser.newBrowserCDPSession();
  try {
    await session.send('Tracing.start', startRequestOf(plan));
    standbys.set(browser, { session, plan, armedMs: performance.now() });
  } catch {
    await session.detach();
  }
}

/** Call while no stream is open. */
export async function refreshStandby(browser: Browser, plan: TracePlan): Promise<void> {
  if (ageMs(browser) > FRESH_MS) await releaseStandby(browser);
  await armStandby(browser, plan);
}

export function standbyServes(browser: Browser, plan: TracePlan): boolean {
  return ageMs(browser) < USABLE_MS && isDeepStrictEqual(standbys.get(browser)?.plan, plan);
}

/** Hands over the session of a standby that is already tracing to `plan`. Any other standby is ended. */
export async function takeOverStandby(browser: Browser, plan: TracePlan): Promise<CDPSession | undefined> {
  if (!standbyServes(browser, plan)) return void (await releaseStandby(browser));
  const { session } = standbys.get(browser)!;
  standbys.delete(browser);
  return session;
}

export async function releaseStandby(browser: Browser): Promise<void> {
  const session = standbys.get(browser)?.session;
  if (!session) return;
  standbys.delete(browser);
  const complete = new Promise<{ stream?: string }>((resolve) => session.once('Tracing.tracingComplete', resolve));
  await session.send('Tracing.end');
  await session.send('IO.close', { handle: (await complete).stream! });
  await session.detach();
}
