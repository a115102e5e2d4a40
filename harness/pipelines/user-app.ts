import type { BrowserContext } from '@playwright/test';
import { fromPage } from '../browser/health.js';
import { bundle } from '../common/bundle.js';
import type { StatsEntry } from '../network/call-stats.js';
import type { Relay } from '../network/relay.js';
import { relayCandidate } from '../network/sdp.js';
import type { Network } from '../scenario/scenario.js';
import type { RerouteGlobals } from './in-page/reroute.js';
import { connectTimeoutMs } from './network.js';
import type { Streams } from './pipeline.js';
import { RelayedCall } from './relayed-call.js';

/** The relay that a context's calls go through. */
export interface Routing {
  network: Network;
  relay: Relay;
}

/** From now on, calls that the pages of `context` set up go through the relay. */
export async function routeCalls(context: BrowserContext, relay: Relay): Promise<void> {
  const script = await bundle(new URL('./in-page/reroute', import.meta.url), 'browser');
  const name: keyof RerouteGlobals = 'audioLatencyRelayCandidate';
  await context.exposeFunction(name, (line: string) => relayCandidate(String(line), relay.route));
  await context.addInitScript(script);
  await Promise.all(context.pages().flatMap((page) => page.frames().map((frame) => fromPage(frame.evaluate(script)))));
}

/** The streams that a user's pages have open now. Closing them is up to whoever opened them. */
export async function userStreams(context: BrowserContext, routing?: Routing): Promise<Omit<Streams, 'close'>> {
  const pages = context.pages();
  if (!routing) return { pages, begin: () => Promise.resolve(), observe: () => Promise.resolve({ settings: [] }) };
  const call = new RelayedCall(routing.network, routing.relay, () => callStats(context));
  await call.waitForMedia(connectTimeoutMs(routing.network));
  await call.settle();
  return { pages, begin: () => call.begin(), observe: () => call.observe() };
}

async function callStats(context: BrowserContext): Promise<StatsEntry[][]> {
  const frames = context.pages().flatMap((page) => page.frames());
  const reports = frames.map((frame) =>
    // A frame that has just gone holds no call.
    fromPage(
      frame.evaluate(() => (window as unknown as RerouteGlobals).audioLatencyCallStats?.() ?? []).catch(() => []),
    ),
  );
  return (await Promise.all(reports)).flat();
}
