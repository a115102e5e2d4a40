// The harness's side of the scripts that run in every page.
import { installer } from '../common/bundle.js';
import type { Route } from '../paths/front.js';
import type { Relay } from '../paths/relay.js';
import type { CallReports } from '../recording/observations.js';
import { hiddenDevices, type Role } from '../rig/devices.js';
import type { Profile, Tab } from './browser.js';
import type { RerouteOptions } from './in-page/reroute.bundle.js';
import type { PageUse } from './in-page/watch.bundle.js';

const ROUTE_FUNCTION = '__audioLatencyRoute';

/** Calls a method of what a script has provided, in every frame that has it. */
export async function askFrames<T>(tabs: Tab[], script: string, method: string, ...values: unknown[]): Promise<T[]> {
  const expression = `globalThis[Symbol.for('audio-latency.${script}')]?.${method}(...${JSON.stringify(values)})`;
  return (await Promise.all(tabs.map((tab) => tab.evaluateInFrames<T>(expression)))).flat();
}

export function watchPages(profile: Profile, role: Role): Promise<void> {
  return profile.addScript(`${installer('watch', hiddenDevices(role))};\n${installer('tap')}`);
}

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

/** From now on, calls that the profile's pages set up go through the relay. */
export async function routeCalls(profile: Profile, relay: Relay): Promise<void> {
  await profile.expose(ROUTE_FUNCTION, (to) => void relay.route(to as Route));
  const options: RerouteOptions = { relayPort: relay.port, routeFunction: ROUTE_FUNCTION };
  await profile.addScript(installer('reroute', options));
}
