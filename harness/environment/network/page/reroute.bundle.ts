// Runs in a user's page: sends its calls through the relay, by changing the addresses in them.
// Each method is still called at once, with all its arguments, so its order, callbacks and errors are the browser's.
import { provide, wrap, wrapGetter } from '../../../common/page/wrap.js';
import { type FrontPorts, Fronts, relayCandidate, relayTurnUrl, type Route, type Side } from '../front.js';

export interface RerouteOptions {
  ports: FrontPorts;
  /** The name of the global that asks the harness to open a route; or, with none, for a lease. */
  routeFunction: string;
}

export function install({ ports, routeFunction }: RerouteOptions): void {
  if (!provide('reroute', {})) return;
  const ask = (route?: [Route, number]): Promise<number[]> =>
    (Reflect.get(globalThis, routeFunction) as typeof ask)(route);
  const fronts = new Fronts(ports, { lease: (give) => void ask().then(give), route: (...route) => void ask(route) });
  const prototype = globalThis.RTCPeerConnection?.prototype;

  const hasTurn = (configuration?: RTCConfiguration): boolean =>
    /"turns?:/i.test(JSON.stringify(configuration?.iceServers ?? []));
  const has = (value: unknown, key: string): boolean =>
    typeof (value as Record<string, unknown> | undefined)?.[key] === 'string';
  /** Nothing, for a call that may use only its TURN server: that server must be told all the true addresses. */
  const sideOf = (connection: unknown, isOwn: boolean): Side | undefined => {
    if (!(connection instanceof RTCPeerConnection)) return { isOwn };
    const configuration = connection.getConfiguration();
    if (configuration.iceTransportPolicy === 'relay') return undefined;
    // With only a data channel, the one that calls is taken to send.
    const isSender =
      connection.getTransceivers().length > 0
        ? connection.getSenders().some(({ track }) => track?.kind === 'audio')
        : connection.remoteDescription?.type !== 'offer';
    return { isOwn, isSender, hasTurn: hasTurn(configuration) };
  };
  const relayed = (given: unknown, side: Side): RTCIceCandidateInit => {
    const { candidate = '', sdpMid, sdpMLineIndex, usernameFragment } = given as RTCIceCandidateInit;
    return { candidate: relayCandidate(candidate, fronts, side), sdpMid, sdpMLineIndex, usernameFragment };
  };
  /** The browser's own candidate lines, by what the page was shown in their place. */
  const trueLines = new Map<string, string>();
  const withLines = (given: unknown, change: (line: string) => string): RTCSessionDescriptionInit => {
    const { type, sdp = '' } = given as RTCSessionDescriptionInit;
    return { type, sdp: sdp.replace(/^a=candidate:.*/gm, change) };
  };
  const described = (given: unknown, side: Side): RTCSessionDescriptionInit =>
    withLines(given, (line) => {
      const changed = relayCandidate(line, fronts, side);
      if (side.isOwn) trueLines.set(changed, line);
      return changed;
    });

  for (const [name, key, change] of [
    ['addIceCandidate', 'candidate', relayed],
    ['setRemoteDescription', 'sdp', described],
  ] as const) {
    wrap(prototype, name, (call, values, self) => {
      const side = has(values[0], key) && sideOf(self, false);
      return call(...(side ? values.with(0, change(values[0], side)) : values));
    });
  }

  // A server that learnt the browser's own addresses would call them directly, and the browser would prefer that way.
  const shown = new WeakMap<object, object>();
  const remembered = <T extends object>(original: T, make: () => T): T =>
    (shown.get(original) ?? shown.set(original, make()).get(original)) as T;
  wrapGetter(
    globalThis.RTCPeerConnectionIceEvent?.prototype,
    'candidate',
    (candidate: RTCIceCandidate | null, { target }) => {
      const side = sideOf(target, true);
      return candidate && side ? remembered(candidate, () => new RTCIceCandidate(relayed(candidate, side))) : candidate;
    },
  );
  for (const name of ['localDescription', 'currentLocalDescription', 'pendingLocalDescription']) {
    wrapGetter(prototype, name, (description: RTCSessionDescription | null, self) => {
      const side = sideOf(self, true);
      return description && side
        ? remembered(description, () => new RTCSessionDescription(described(description, side)))
        : description;
    });
  }
  // On renegotiation these hold the candidates that have been gathered.
  for (const name of ['createOffer', 'createAnswer']) {
    wrap(prototype, name, (call, values, self) => {
      const hidden = (description: unknown): unknown => {
        const side = has(description, 'sdp') && sideOf(self, true);
        return side ? Object.assign(description as object, described(description, side)) : description;
      };
      const [done] = values as [(description: unknown) => unknown];
      if (typeof done === 'function')
        return call(...values.with(0, (description: unknown) => done(hidden(description))));
      return (call(...values) as Promise<unknown>).then(hidden);
    });
  }

  const withRelayedServers = (configuration: RTCConfiguration): RTCConfiguration => ({
    ...configuration,
    iceServers: configuration.iceServers?.map((server) => ({
      ...server,
      urls: [server.urls].flat().map((url) => relayTurnUrl(url, fronts)),
    })),
  });
  wrap(prototype, 'setConfiguration', (call, values) =>
    call(...(hasTurn(values[0] as RTCConfiguration) ? [withRelayedServers(values[0] as RTCConfiguration)] : values)),
  );
  // Gathering starts here.
  wrap(prototype, 'setLocalDescription', (call, values, self) => {
    const isFirst =
      self instanceof RTCPeerConnection && self.iceGatheringState === 'new' && self.signalingState !== 'closed';
    if (isFirst && hasTurn(self.getConfiguration())) self.setConfiguration(self.getConfiguration());
    // The browser takes back only the description that it made.
    const restored = has(values[0], 'sdp') && withLines(values[0], (line) => trueLines.get(line) ?? line);
    return call(...(restored ? values.with(0, restored) : values));
  });
}
