// Finds a step's element in any frame of a Playwright page, and says what was wrong with it when it cannot be used.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Locator, Page } from '@playwright/test';
import { fromPage } from './browser.js';

const FIND_POLL_MS = 25;

const isNavigation = ({ message }: Error): boolean => /context was destroyed|navigat/i.test(message);

/** The matches in the first frame that has any, the page's own first. */
async function matchesOf(page: Page, selector: string, visible: boolean): Promise<Locator | undefined> {
  for (const frame of page.frames()) {
    const matches = frame.locator(selector).filter({ visible });
    // A frame may go while it is asked. A selector that is no selector fails in the page's own.
    const failed = (error: Error): number | Promise<never> =>
      frame === page.mainFrame() && !isNavigation(error) ? Promise.reject(error) : 0;
    if (await fromPage(matches.count().catch(failed))) return matches;
  }
  return undefined;
}

export async function locate(page: Page, selector: string, timeoutMs: number): Promise<Locator> {
  for (const deadlineMs = performance.now() + timeoutMs; performance.now() < deadlineMs; await sleep(FIND_POLL_MS)) {
    const shown = await matchesOf(page, selector, true);
    if (shown) return shown;
  }
  const isHidden = await matchesOf(page, selector.replace(/^role=\w+/, '$&[include-hidden]'), false);
  throw new Error(
    `${isHidden ? 'it is on the page, but stayed hidden' : 'nothing on the page matched it'} for ${timeoutMs / 1000} s`,
  );
}

/** Playwright says only that time ran out, and keeps the cause in its call log. */
export function whyUnusable(error: Error): Error {
  const causes: [RegExp, string][] = [
    [/strict mode violation/, 'it matches several elements. Add " >> nth=0" for the first'],
    [/element is not enabled/, 'it stayed disabled'],
    [/element is not editable/, 'it is read-only'],
    [/intercepts pointer events/, 'something else covers it, such as a dialog'],
  ];
  const [, cause] = causes.find(([pattern]) => pattern.test(error.message)) ?? [];
  return cause ? new Error(cause) : error;
}

/** The first of these that finds alone the element that `script` has aimed at; or else the first that finds it at all, with its place. */
export async function selectorFor(page: Page, selectors: string[], script: string): Promise<string | undefined> {
  let placed: string | undefined;
  for (const selector of selectors) {
    const matches = await matchesOf(page, selector, true).catch(() => undefined);
    const placeAmong = (all: Locator): Promise<number[]> =>
      all.evaluateAll((elements, key) => {
        const wanted = Reflect.get(globalThis, Symbol.for(key)) as { isAimed(element: Element): boolean };
        return [elements.findIndex((each) => wanted.isAimed(each)), elements.length];
      }, `audio-latency.${script}`);
    const [place = -1, count] = matches ? await fromPage(placeAmong(matches).catch(() => [])) : [];
    if (place >= 0 && count === 1) return selector;
    if (place >= 0) placed ??= `${selector} >> visible=true >> nth=${place}`;
  }
  return placed;
}
