import path from 'node:path';
import type { BrowserContext, Page } from '@playwright/test';
import { fromPage } from '../browser/health.js';
import { LatencyError } from '../common/errors.js';
import { startRelay } from '../network/relay.js';
import { splitLocalUrl } from '../scenario/paths.js';
import { isWebUrl, type PageOptions, type Scenario } from '../scenario/scenario.js';
import { networkOfRun } from './network.js';
import type { Pipeline, PipelineHost } from './pipeline.js';
import { serveFolder } from './server.js';
import { load, takeStep } from './steps.js';
import { routeCalls, type Routing, userStreams } from './user-app.js';

/** The user's own app, in a fresh context for each run, so that every run takes the same steps. */
export async function pagePipeline({ page: options, network }: Scenario, host: PipelineHost): Promise<Pipeline> {
  const { steps = [], receiver, timeoutMs } = options!;
  const urls = await serveTabs(options!, host);
  const openTabs = async (): Promise<{ context: BrowserContext; tabs: Page[] }> => {
    const context = await host.newContext();
    return { context, tabs: await Promise.all(urls.map(() => context.newPage())) };
  };
  // The first run's processes start before the trace does, which would otherwise be slow to end.
  const unused = [await openTabs()];

  return async (runIndex) => {
    const { context, tabs } = unused.pop() ?? (await openTabs());
    let routing: Routing | undefined;
    if (network) {
      const relay = await startRelay(networkOfRun(network, runIndex), host.faults);
      host.onClose(() => relay.stop());
      await routeCalls(context, relay);
      routing = { network, relay };
    }
    await Promise.all(tabs.map((tab, i) => load(tab, urls[i]!, timeoutMs)));
    for (const step of [...(receiver?.steps ?? []).map((each) => ({ tab: 'receiver' as const, ...each })), ...steps]) {
      await takeStep(tabs[step.tab === 'receiver' ? 1 : 0]!, step, timeoutMs);
    }
    return {
      ...(await userStreams(context, routing)),
      close: async () => void (await Promise.all([fromPage(context.close()), routing?.relay.stop()])),
    };
  };
}

/** The URL of each tab. Local files share one server where they can, so that the tabs share an origin. */
export async function serveTabs(
  { url, receiver, root, crossOriginIsolated }: PageOptions,
  host: Pick<PipelineHost, 'onClose'>,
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
      host.onClose(() => server.close());
      origins.set(dir, server.origin);
    }
    urls.push(
      `${origins.get(dir)}/${path.relative(dir, file).split(path.sep).map(encodeURIComponent).join('/')}${suffix}`,
    );
  }
  return urls;
}
