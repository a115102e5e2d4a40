import path from 'node:path';
import type { CleanUp } from '../../common/clean-up.js';
import { LatencyError } from '../../common/errors.js';
import { present } from '../../common/numbers.js';
import { splitLocalUrl } from '../../scenario/paths.js';
import { isWebUrl, type PageOptions } from '../../scenario/scenario.js';
import type { Pipeline, Profile, Tab } from '../browser.js';
import { routeCalls } from '../page-scripts.js';
import { serveFolder } from './server.js';
import { UsersApp, waitForCapture } from './user-app.js';

/** The user's own app, in a fresh profile for each run, so that every run takes the same steps. */
export const pagePipeline: Pipeline = async (scenario, host) => {
  // Two ends that join one room usually do so in the same way.
  const sameAgain = scenario.endpoints && { steps: scenario.page!.steps?.filter(({ tab }) => !tab) };
  const options = { ...scenario.page!, receiver: scenario.page!.receiver ?? sameAgain };
  const { steps = [], receiver, timeoutMs } = options;
  const urls = await serveTabs(options, host.cleanUp);
  const openTabs = async (): Promise<{ profiles: Profile[]; tabs: Tab[] }> => {
    const profiles = await Promise.all(present(host.browsers).map((browser) => browser.newProfile()));
    return { profiles, tabs: await Promise.all(urls.map((_, i) => (profiles[i] ?? profiles[0]!).newTab())) };
  };
  // The first run's processes start before the trace does, which would otherwise be slow to end.
  const unused = [await openTabs()];
  const app = new UsersApp(scenario, host);

  return async (relay) => {
    const { profiles, tabs } = unused.pop() ?? (await openTabs());
    const allTabs = (): Tab[] => profiles.flatMap((profile) => profile.tabs());
    host.log.lostServers = [];
    if (relay) await Promise.all(profiles.map((profile) => routeCalls(profile, relay)));
    await Promise.all(tabs.map((tab, i) => tab.load(urls[i]!, timeoutMs)));
    let lastStepAtMs = performance.now();
    for (const step of [...(receiver?.steps ?? []).map((each) => ({ tab: 'receiver' as const, ...each })), ...steps]) {
      await tabs[step.tab === 'receiver' ? 1 : 0]!.step(step, timeoutMs);
      if (step.wait === undefined) lastStepAtMs = performance.now();
    }
    if (!scenario.trigger) await waitForCapture(profiles[0]!.tabs());
    return {
      ...(await app.streams(allTabs)),
      lastStepAtMs,
      close: async () => void (await Promise.all(profiles.map((profile) => profile.close()))),
    };
  };
};

/** The URL of each tab. Local files share one server where they can, so that the tabs share an origin. */
export async function serveTabs(
  { url, receiver, root, crossOriginIsolated }: PageOptions,
  cleanUp: CleanUp,
): Promise<string[]> {
  const origins = new Map<string, string>();
  const urls: string[] = [];
  for (const target of receiver ? [url, receiver.url ?? url] : [url]) {
    if (isWebUrl(target)) {
      urls.push(target);
      continue;
    }
    const { file, suffix } = splitLocalUrl(target);
    const holds = (dir: string): boolean => !path.relative(dir, file).startsWith(`..${path.sep}`);
    if (root && !holds(root)) throw new LatencyError('SCENARIO_INVALID', `${file} is outside "page.root", ${root}.`);
    const dir = root ?? [...origins.keys()].find(holds) ?? path.dirname(file);
    if (!origins.has(dir)) {
      const server = await serveFolder(dir, { crossOriginIsolated });
      cleanUp.add(() => server.close());
      origins.set(dir, server.origin);
    }
    urls.push(
      `${origins.get(dir)}/${path.relative(dir, file).split(path.sep).map(encodeURIComponent).join('/')}${suffix}`,
    );
  }
  return urls;
}
