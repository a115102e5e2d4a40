// The harness's side of the script that watches a page's use of audio.
import { askFrames } from '../../common/bundle.js';
import { warning } from '../../common/warnings.js';
import type { CallReports, Observations } from '../../recording/observations.js';
import type { Scenario } from '../../scenario/scenario.js';
import type { Tab } from '../tab.js';
import type { Autoplay } from './page/autoplay.bundle.js';
import type { PageUse } from './page/watch.bundle.js';

export async function pageUseOf(tabs: Tab[]): Promise<PageUse> {
  const frames = await askFrames<PageUse>(tabs, 'watch', 'use');
  const first = <Key extends keyof PageUse>(key: Key, values: PageUse[Key][]): PageUse[Key] | undefined =>
    values.find((value) => frames.some((frame) => frame[key] === value));
  return {
    microphone: first('microphone', ['live', 'ended']) ?? 'never',
    call: first('call', ['connected', 'unconnected']),
    cancelsEcho: frames.some(({ cancelsEcho }) => cancelsEcho),
    awaitsCall: frames.some(({ awaitsCall }) => awaitsCall),
    closedHosts: frames.flatMap(({ closedHosts }) => closedHosts),
  };
}

export async function callReportsOf(tabs: Tab[]): Promise<CallReports> {
  return (await askFrames<CallReports>(tabs, 'watch', 'callReports')).flat();
}

/** What the browser blocked for want of a gesture; or, where it allows all, what a user's would have. */
export async function autoplayOf(
  tabs: Tab[],
  { browser, pipeline }: Scenario,
): Promise<Pick<Observations, 'blocked' | 'warnings'>> {
  const [blocked, unasked]: [string[], string[]] = [[], []];
  for (const tab of tabs) {
    const frames = await askFrames<Autoplay>([tab], 'autoplay', 'state');
    // A page that is capturing may play.
    const isCapturing = (await pageUseOf([tab])).microphone !== 'never';
    const leaveMs = Math.min(...frames.map((frame) => frame.leaveMs ?? Infinity));
    for (const { name, triedMs, hasRun } of frames.flatMap(({ sources }) => sources))
      if (!hasRun && (browser.autoplay === 'gesture' || triedMs < leaveMs)) blocked.push(name);
      else if (hasRun && triedMs < leaveMs && !isCapturing) unasked.push(name);
  }
  const message = `A user's browser would block ${unasked.at(-1)}, which began before any click or key. Start it from one. \`browser: { autoplay: gesture }\` makes this fail.`;
  const warns = unasked.length > 0 && pipeline === 'page' && browser.autoplay !== 'gesture';
  return {
    blocked: blocked.length > 0 ? [...new Set(blocked)] : undefined,
    warnings: warns ? [warning('NEEDS_GESTURE', message)] : [],
  };
}
