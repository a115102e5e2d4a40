import { installer, type Scriptable } from '../../common/bundle.js';
import type { Route } from './front.js';
import type { RerouteOptions } from './page/reroute.bundle.js';
import type { Relay } from './relay.js';

const ROUTE_FUNCTION = '__audioLatencyRoute';

/** From now on, calls that these pages set up go through the relay. */
export async function routeCalls(pages: Scriptable, relay: Relay, isReceiver = false): Promise<void> {
  await pages.expose(ROUTE_FUNCTION, (route) => {
    if (!route) return relay.lease();
    const [to, port] = route as [Route, number];
    return void relay.route({ ...to, ...(isReceiver && { isSender: false }) }, port);
  });
  const options: RerouteOptions = { ports: relay.ports, routeFunction: ROUTE_FUNCTION };
  await pages.addScript(installer('reroute', options));
}
