// Runs in a user's page: sends its calls through the relay, by changing the candidates that it is given.
// Each method is still called at once, with all its arguments, so its order, callbacks and errors are the browser's.
import { type Destination, relayCandidate, relayCandidates } from '../../paths/front.js';
import { provide, wrap } from './wrap.js';

export interface RerouteOptions {
  relayPort: number;
  /** The name of the global that asks the harness to open a route. */
  routeFunction: string;
}

export function install({ relayPort, routeFunction }: RerouteOptions): void {
  if (!provide('reroute', {})) return;
  const route = (to: Destination): void =>
    void (Reflect.get(globalThis, routeFunction) as (to: Destination) => unknown)(to);
  const prototype = globalThis.RTCPeerConnection?.prototype;

  wrap(prototype, 'addIceCandidate', (call, values) => {
    const { candidate, sdpMid, sdpMLineIndex, usernameFragment } = (values[0] ?? {}) as RTCIceCandidateInit;
    if (typeof candidate !== 'string') return call(...values);
    return call(
      ...values.with(0, {
        candidate: relayCandidate(candidate, relayPort, route),
        sdpMid,
        sdpMLineIndex,
        usernameFragment,
      }),
    );
  });
  wrap(prototype, 'setRemoteDescription', (call, values) => {
    const { type, sdp } = (values[0] ?? {}) as Partial<RTCSessionDescriptionInit>;
    return call(
      ...(typeof sdp === 'string' ? values.with(0, { type, sdp: relayCandidates(sdp, relayPort, route) }) : values),
    );
  });
}
