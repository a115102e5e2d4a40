import type { Browser, CDPSession } from '@playwright/test';

const standbys = new WeakMap<Browser, CDPSession>();

/**
 * Chrome gives a stream its peak detector only if the category is on as the stream opens. This keeps `categories`
 * on with a trace that nobody reads, and that gives way to any real one. It does nothing while a real one runs.
 */
export async function armStandby(browser: Browser, categories: string[]): Promise<void> {
  if (standbys.has(browser)) return;
  const session = await browser.newBrowserCDPSession();
  try {
    await session.send('Tracing.start', {
      traceConfig: {
        recordMode: 'recordContinuously',
        traceBufferSizeInKb: 4096,
        includedCategories: categories,
        excludedCategories: ['*'],
      },
    });
    standbys.set(browser, session);
  } catch {
    await session.detach();
  }
}

export async function releaseStandby(browser: Browser): Promise<void> {
  const session = standbys.get(browser);
  if (!session) return;
  standbys.delete(browser);
  const complete = new Promise((resolve) => session.once('Tracing.tracingComplete', resolve));
  await session.send('Tracing.end');
  await complete;
  await session.detach();
}
