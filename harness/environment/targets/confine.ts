import type { Page } from '@playwright/test';

/**
 * Keeps every tab of the page's browser from going to another origin, by a script or a redirect, until the function that
 * this gives is called. No request is sent, and the tab stays as it was. Frames may still load from anywhere.
 */
export async function confine(page: Page, origin: string): Promise<() => Promise<void>> {
  const session = await page.context().browser()!.newBrowserCDPSession();
  const isTab = async (frameId: string): Promise<boolean> =>
    (await session.send('Target.getTargets')).targetInfos.some(
      ({ targetId, type }) => type === 'page' && targetId === frameId,
    );
  const decide = async (requestId: string, url: string, frameId: string): Promise<unknown> =>
    new URL(url).origin !== origin && (await isTab(frameId))
      ? session.send('Fetch.failRequest', { requestId, errorReason: 'Aborted' })
      : session.send('Fetch.continueRequest', { requestId });
  // The tab may close meanwhile.
  session.on(
    'Fetch.requestPaused',
    ({ requestId, request, frameId }) => void decide(requestId, request.url, frameId).catch(() => undefined),
  );
  await session.send('Fetch.enable', { patterns: [{ resourceType: 'Document' }] });
  return () => session.detach();
}
