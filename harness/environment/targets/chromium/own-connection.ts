// Two things can be changed only on Playwright's own connection to Chromium, which it does not publish.
import type { Browser, CDPSession, Page } from '@playwright/test';
import { LatencyError } from '../../../common/errors.js';

type Send = (sessionId: string, method: string, params?: { userGesture?: boolean }) => number;

function inside<T>(owner: Browser | Page): Partial<T> | undefined {
  const { _connection: connection } = owner as { _connection?: { toImpl?(client: object): T } };
  return connection?.toImpl?.(owner);
}

function outOfReach(key: string): LatencyError {
  return new LatencyError(
    'PLAYWRIGHT_UNSUPPORTED',
    `\`${key}\` needs Playwright's own connection to Chromium, which cannot be reached here.`,
    'Use Chromium, launched by Playwright 1.66 on this machine, or change that key.',
  );
}

/** Playwright marks every script that it evaluates as a user's gesture, those of its waits too. This keeps it from that. */
export function withholdGestures(browser: Browser): void {
  const connection = inside<{ _connection: { _rawSend?: Send } }>(browser)?._connection;
  const send = connection?._rawSend?.bind(connection);
  if (!connection || !send) throw outOfReach('browser.autoplay');
  connection._rawSend = (sessionId, method, params): number =>
    send(sessionId, method, params?.userGesture ? { ...params, userGesture: false } : params);
}

/** A page stays visible for as long as any connection emulates its focus, and Playwright's always does. */
export async function setHidden(page: Page, isHidden: boolean): Promise<void> {
  const session = inside<{ delegate: { _mainFrameSession?: { _client: CDPSession } } }>(page)?.delegate
    ?._mainFrameSession?._client;
  if (!session) throw outOfReach('visibility');
  const { windowId } = await session.send('Browser.getWindowForTarget');
  await session.send('Browser.setWindowBounds', {
    windowId,
    bounds: { windowState: isHidden ? 'minimized' : 'normal' },
  });
  await session.send('Emulation.setFocusEmulationEnabled', { enabled: !isHidden });
}
