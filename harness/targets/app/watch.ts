// The harness's side of the script that watches a page's use of audio.
import { askFrames } from '../../common/bundle.js';
import type { CallReports } from '../../recording/observations.js';
import type { Tab } from '../tab.js';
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
