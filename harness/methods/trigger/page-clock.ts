import { monotonicUs } from '../../common/time.js';
import type { Tab } from '../../targets/browser.js';

const MOST_EXCHANGES = 200;
const CLOSE_ENOUGH_MS = 1.5;
/** Browsers blur the page's clock by about this much. */
const BLUR_MS = 0.1;

/** What to add to the page's time to get this machine's monotonic time, and how far off that may be. */
export interface ClockOffset {
  offsetMs: number;
  errorMs: number;
}

/** The page reads its clock between our two readings, so each exchange bounds the offset on both sides. */
export async function pageClockOffset(tab: Tab): Promise<ClockOffset> {
  let [lowMs, highMs] = [-Infinity, Infinity];
  for (let i = 0; i < MOST_EXCHANGES && highMs - lowMs > CLOSE_ENOUGH_MS; i++) {
    const beforeMs = monotonicUs() / 1000;
    const pageMs = await tab.evaluate<number>('performance.timeOrigin + performance.now()');
    lowMs = Math.max(lowMs, beforeMs - pageMs);
    highMs = Math.min(highMs, monotonicUs() / 1000 - pageMs);
  }
  return { offsetMs: (lowMs + highMs) / 2, errorMs: Math.abs(highMs - lowMs) / 2 + BLUR_MS };
}
