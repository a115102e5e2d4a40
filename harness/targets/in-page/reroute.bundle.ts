// Runs in a user's page: sends its calls through the relay, by changing the addresses in them.
// Each method is still called at once, with all its arguments, so its order, callbacks and errors are the browser's.
import { type Destination, relayCandidate, relayCandidates, relayTurnUrl } from '../../paths/front.js';
import { provide, wrap, wrapGetter } from './wrap.js';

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

  // Such a call reaches the relay on its way to the TURN server, which must be told the true addresses.
  const usesTurn = (connection: unknown): boolean =>
    connection instanceof RTCPeerConnection && connection.getConfiguration().iceTransportPolicy === 'relay';
  const relayed = (given: unknown, isOwn: boolean): RTCIceCandidateInit => {
    const { candidate, sdpMid, sdpMLineIndex, usernameFragment } = given as RTCIceCandidateInit;
    return { candidate: relayCandidate(candidate!, relayPort, route, isOwn), sdpMid, sdpMLineIndex, usernameFragment };
  };
  const described = ({ type, sdp }: RTCSessionDescriptionInit, isOwn: boolean): RTCSessionDescriptionInit => ({
    type,
    sdp: relayCandidates(sdp!, relayPort, route, isOwn),
  });
  const has = (value: unknown, key: string): boolean =>
    typeof (value as Record<string, unknown> | undefined)?.[key] === 'string';

  wrap(prototype, 'addIceCandidate', (call, values, self) =>
    call(...(has(values[0], 'candidate') && !usesTurn(self) ? values.with(0, relayed(values[0], false)) : values)),
  );
  wrap(prototype, 'setRemoteDescription', (call, values, self) =>
    call(
      ...(has(values[0], 'sdp') && !usesTurn(self)
        ? values.with(0, described(values[0] as RTCSessionDescriptionInit, false))
        : values),
    ),
  );

  // A server that learnt the browser's own addresses would call them directly, and the browser would prefer that way.
  const shown = new WeakMap<object, object>();
  const remembered = <T extends object>(original: T, make: () => T): T =>
    (shown.get(original) ?? shown.set(original, make()).get(original)) as T;
  wrapGetter(
    globalThis.RTCPeerConnectionIceEvent?.prototype,
    'candidate',
    (candidate: RTCIceCandidate | null, { target }) =>
      candidate && !usesTurn(target)
        ? remembered(candidate, () => new RTCIceCandidate(relayed(candidate, true)))
        : candidate,
  );
  for (const name of ['localDescription', 'currentLocalDescription', 'pendingLocalDescription']) {
    wrapGetter(prototype, name, (description: RTCSessionDescription | null, self) =>
      description && !usesTurn(self)
        ? remembered(description, () => new RTCSessionDescription(described(description, true)))
        : description,
    );
  }

  const withRelayedServers = (configuration: RTCConfiguration): RTCConfiguration => ({
    ...configuration,
    iceServers: configuration.iceServers?.map((server) => ({
      ...server,
      urls: [server.urls].flat().map((url) => relayTurnUrl(url, relayPort, route)),
    })),
  });
  const hasTurn = (configuration?: RTCConfiguration): boolean =>
    /"turns?:/i.test(JSON.stringify(configuration?.iceServers ?? []));
  wrap(prototype, 'setConfiguration', (call, values) =>
    call(...(hasTurn(values[0] as RTCConfiguration) ? [withRelayedServers(values[0] as RTCConfiguration)] : values)),
  );
  // Gathering starts here.
  wrap(prototype, 'setLocalDescription', (call, values, self) => {
    const isFirst =
      self instanceof RTCPeerConnection && self.iceGatheringState === 'new' && self.signalingState !== 'closed';
    if (isFirst && hasTurn(self.getConfiguration())) self.setConfiguration(self.getConfiguration());
    return call(...values);
  });
}
