import { LatencyError } from '../../common/errors.js';
import { monotonicUs } from '../../common/time.js';
import type { Tab } from '../../targets/browser.js';
import { askFrames } from '../../targets/page-scripts.js';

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
    const [pageMs] = await askFrames<number>([tab], 'input', 'now');
    if (pageMs === undefined) throw inputLost();
    lowMs = Math.max(lowMs, beforeMs - pageMs);
    highMs = Math.min(highMs, monotonicUs() / 1000 - pageMs);
  }
  return { offsetMs: (lowMs + highMs) / 2, errorMs: Math.abs(highMs - lowMs) / 2 + BLUR_MS };
}

export function inputLost(): LatencyError {
  return new LatencyError(
    'PAGE_FAILED',
    'The page never saw the input, or left for another page on it.',
    'Trigger something that stays in the page.',
  );
}
