// The harness's side of the script that watches a page's use of audio.
import { askFrames } from '../../../common/bundle.js';
import { LatencyError } from '../../../common/errors.js';
import type { CallReports, Observations } from '../../../recording/observations.js';
import type { Scenario } from '../../../scenario/scenario.js';
import type { Tab } from '../tab.js';
import type { Source } from './page/autoplay.bundle.js';
import type { DeviceUse, PageUse } from './page/watch.bundle.js';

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

export const deviceUseOf = (tabs: Tab[]): Promise<DeviceUse[]> => askFrames<DeviceUse>(tabs, 'watch', 'devices');

/** Why silence from these pages shows nothing, if it does not. */
export async function synthesisRefusal(tabs: Tab[]): Promise<LatencyError | undefined> {
  if (!(await deviceUseOf(tabs)).some(({ hasSpoken }) => hasSpoken)) return undefined;
  return new LatencyError(
    'SOUND_UNHEARD',
    'The page speaks with speechSynthesis, which the system plays and no virtual speaker gets.',
    'Have the app play its speech through an <audio> element or Web Audio, or check the text that it gives to speak().',
  );
}

export async function callReportsOf(tabs: Tab[]): Promise<CallReports> {
  return (await askFrames<CallReports>(tabs, 'watch', 'callReports')).flat();
}

/** The contexts and elements that the browser kept from sounding, for want of a gesture. */
export async function blockedIn(tabs: Tab[], { browser }: Scenario): Promise<Observations['blocked']> {
  // Where all sound may start, a source that never ran has another cause.
  if (browser.autoplay === 'allowed' || (browser.engine ?? 'chromium') !== 'chromium') return undefined;
  const blocked = (await askFrames<Source[]>(tabs, 'autoplay', 'used')).flat().filter(({ hasRun }) => !hasRun);
  return blocked.length > 0 ? [...new Set(blocked.map(({ name }) => name))] : undefined;
}
