import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { CleanUp } from '../../../common/clean-up.js';
import { LatencyError } from '../../../common/errors.js';
import { nonEmpty, type NonEmpty } from '../../../common/lists.js';
import { present } from '../../../common/numbers.js';
import { serveFolder } from '../../../common/server.js';
import { routeCalls } from '../../network/reroute.js';
import { splitLocalUrl } from '../../../scenario/paths.js';
import { isWebUrl, type PageOptions, type Scenario } from '../../../scenario/scenario.js';
import type { Pipeline } from '../host.js';
import type { Profile, Tab } from '../tab.js';
import type { Target } from '../target.js';
import { actOf, loadAndStep } from './steps.js';
import { UsersApp } from './user-app.js';
import { visitorsOf } from './visitor.js';

const HEAD_START_MS = 1000;

/** The user's own app, in a fresh profile for each run, so that every run takes the same steps. */
export const pagePipeline: Pipeline<Scenario & { page: PageOptions }> = async (scenario, host) => {
  // Two ends that join one room usually do so in the same way.
  const { page, endpoints } = scenario;
  const receiver = page.receiver ?? (endpoints && { steps: page.steps?.filter(({ tab }) => !tab) });
  const steps = [
    ...(receiver?.steps ?? []).map((each) => ({ tab: 'receiver' as const, ...each })),
    ...(page.steps ?? []),
  ];
  const urls = await serveTabs({ ...page, receiver }, host.site.cleanUp);
  const visitors = visitorsOf(page, host.site.log);
  const openTabs = async (): Promise<{ profiles: NonEmpty<Profile>; tabs: NonEmpty<Tab> }> => {
    const profiles = nonEmpty(
      await Promise.all(present(host.browsers).map((browser, i) => browser.newProfile(visitors[i]))),
    );
    return { profiles, tabs: nonEmpty(await Promise.all(urls.map((_, i) => (profiles[i] ?? profiles[0]).newTab()))) };
  };
  // The first run's processes start before the trace does, which would otherwise be slow to end.
  const unused = [await openTabs()];
  const app = new UsersApp(scenario, host);

  const open: Target['open'] = async (opening) => {
    const { profiles, tabs } = unused.pop() ?? (await openTabs());
    const { relay } = opening;
    if (relay) await Promise.all(profiles.map((profile, i) => routeCalls(profile, relay, i > 0)));
    const load = async (): Promise<void> => {
      await relay?.setLoaded(false);
      await loadTabs(tabs, urls, { ...page, steps });
      await relay?.setLoaded(true);
    };
    return {
      ...(await app.open(profiles, () => loadAndStep(tabs, load, { ...page, steps }, opening))),
      close: async () => void (await Promise.all(profiles.map((profile) => profile.close()))),
    };
  };
  return { open, canReopen: true };
};

/** Two that join a room by loading the same page would call each other at the same moment, so the receiver goes first. */
export async function loadTabs(tabs: Tab[], urls: string[], { steps = [], timeoutMs }: PageOptions): Promise<void> {
  const load = async (i: number): Promise<void> => tabs[i]?.load(urls[i]!, timeoutMs);
  if (urls[0] !== urls[1] || steps.some(actOf)) return void (await Promise.all(urls.map((_, i) => load(i))));
  await load(1);
  await sleep(HEAD_START_MS);
  await load(0);
}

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
    const holds = (dir: string): boolean => file.startsWith(path.join(dir, path.sep));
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
