import { installer, type Scriptable } from '../common/bundle.js';
import type { Route } from './front.js';
import type { RerouteOptions } from './page/reroute.bundle.js';
import type { Relay } from './relay.js';

const ROUTE_FUNCTION = '__audioLatencyRoute';

/** From now on, calls that these pages set up go through the relay. */
export async function routeCalls(pages: Scriptable, relay: Relay, isReceiver = false): Promise<void> {
  await pages.expose(
    ROUTE_FUNCTION,
    (to) => void relay.route({ ...(to as Route), ...(isReceiver && { isSender: false }) }),
  );
  const options: RerouteOptions = { relayPort: relay.port, routeFunction: ROUTE_FUNCTION };
  await pages.addScript(installer('reroute', options));
}
