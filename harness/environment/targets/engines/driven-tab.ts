import { setTimeout as sleep } from 'node:timers/promises';
import { installer } from '../../../common/bundle.js';
import { LatencyError } from '../../../common/errors.js';
import { present } from '../../../common/numbers.js';
import { publicUrl } from '../../../common/secrets.js';
import { isKeyName, keysOf } from '../../../scenario/keys.js';
import type { PageStep } from '../../../scenario/schema.js';
import { fromPage, loadFailed, onlyInChromium, stepFailed } from '../browser.js';
import type { Tab } from '../tab.js';

export interface Point {
  x: number;
  y: number;
}

/** Where a frame's own page begins, in the page that holds its element. It runs in the browser. */
export function cornerOf(frame: Element): Point {
  const [{ left, top }, { paddingLeft, paddingTop }] = [frame.getBoundingClientRect(), getComputedStyle(frame)];
  return { x: left + frame.clientLeft + parseFloat(paddingLeft), y: top + frame.clientTop + parseFloat(paddingTop) };
}

export const moved = (point: Point, by: Point): Point => ({
  x: Math.round(point.x + by.x),
  y: Math.round(point.y + by.y),
});

/** The little that every WebDriver client can do in one window. */
export interface Window {
  goto(url: string, timeoutMs: number): Promise<unknown>;
  /** One for each frame that can be reached, the top one first. Each evaluates an expression, and awaits it. */
  frames(): ((expression: string) => Promise<unknown>)[];
  /** Evaluates an expression that gives a point, in one frame after another. Gives the first as the window has it. */
  pointIn(expression: string): Promise<Point | null>;
  /** Puts the mouse button down at a point, or else lets it go. */
  mouse(point?: Point): Promise<unknown>;
  key(key: string, isDown: boolean): Promise<unknown>;
}

/** Values cross as JSON, which every driver passes whole. */
async function valueIn<T>(frame: (expression: string) => Promise<unknown>, expression: string): Promise<T> {
  const text = await frame(
    `Promise.resolve(${expression}).then((value) => JSON.stringify([value].filter((each) => each !== undefined)))`,
  );
  return (JSON.parse(text as string) as T[])[0]!;
}

export function drivenTab(window: Window): Tab {
  const evaluate = <T>(expression: string): Promise<T> => fromPage(valueIn<T>(window.frames()[0]!, expression));
  const find = async (selector: string, timeoutMs: number, value?: string): Promise<Point> => {
    let cause = `nothing showed for it within ${timeoutMs} ms`;
    for (const deadlineMs = performance.now() + timeoutMs; performance.now() < deadlineMs; await sleep(50)) {
      const point = await fromPage(window.pointIn(installer('find', { selector, value }))).catch((error: Error) => {
        // The page may be navigating.
        if (/valid selector|SyntaxError/.test(error.message))
          throw new Error('this engine takes only CSS and text= selectors');
        cause = error.message;
      });
      if (point) return point;
    }
    throw new Error(cause);
  };
  const release = async (press: string | undefined): Promise<void> => {
    if (!press) return void (await fromPage(window.mouse()));
    for (const key of keysOf(press).reverse()) await fromPage(window.key(key, false));
  };
  const hold: Tab['hold'] = async ({ press, click = '' }, timeoutMs) => {
    if (!press) await fromPage(window.mouse(await find(click, timeoutMs)));
    else for (const key of keysOf(press)) await fromPage(window.key(key, true));
    return () => release(press);
  };
  const act = async (
    { click, fill, select, press, wait, value, ...step }: PageStep,
    timeoutMs: number,
  ): Promise<void> => {
    if (step.hold) await hold(isKeyName(step.hold) ? { press: step.hold } : { click: step.hold }, timeoutMs);
    else if (step.release) await release(isKeyName(step.release) ? step.release : undefined);
    else if (press ?? click) await (await hold({ press, click }, timeoutMs))();
    else if (typeof wait === 'number') await sleep(wait);
    else await find(fill ?? select ?? wait ?? '', timeoutMs, value);
  };
  const step: Tab['step'] = (each, timeoutMs) =>
    act(each, timeoutMs).catch((error: unknown) => Promise.reject(stepFailed(each, error)));
  return {
    step,
    evaluate,
    hold: (input, timeoutMs) =>
      hold(input, timeoutMs).catch((error: unknown) => Promise.reject(stepFailed(input, error))),
    emulate: (device) => Promise.reject(onlyInChromium(device)),
    async load(url, timeoutMs) {
      const shown = publicUrl(url);
      await window.goto(url, timeoutMs).catch((error: unknown) => Promise.reject(loadFailed(shown, error)));
      const status = await evaluate<number>("performance.getEntriesByType('navigation')[0]?.responseStatus");
      if (status >= 400) throw new LatencyError('PAGE_FAILED', `${shown} answered with status ${status}.`);
    },
    evaluateInFrames: async <T>(expression: string) =>
      present(
        await fromPage(
          Promise.all(window.frames().map((frame) => valueIn<T>(frame, expression).catch(() => undefined))),
        ),
      ),
    check: async () => void (await fromPage(window.frames()[0]!('0').catch(() => undefined))),
  };
}
