// This runs in pages too.

/** Where a packet is meant to go. */
export interface Destination {
  address: string;
  port: number;
}

export interface Route extends Destination {
  /** It is a connection in one of our own browsers, and no server. */
  isOwn?: boolean;
  /** It is the one that sends the signal, so what goes to it goes down. */
  isSender?: boolean;
}

/** Whose candidates they are, and whether the connection that gets them has a TURN server. */
export interface Side {
  isOwn?: boolean;
  isSender?: boolean;
  hasTurn?: boolean;
}

const FRONT_PREFIX = 64;

/**
 * The loopback address at which the relay takes packets for a destination. It follows from the destination alone, so
 * a page can use it at once, in the middle of one of its own calls, while the relay opens it.
 */
export function frontAddress({ address, port }: Destination): string {
  let hash = 0x811c9dc5;
  for (const char of `${address}:${port}`) hash = Math.imul(hash ^ char.charCodeAt(0), 0x01000193);
  return `127.${FRONT_PREFIX + (hash >>> 25)}.${(hash >>> 8) & 0xff}.${1 + ((hash & 0xff) % 254)}`;
}

/**
 * The candidate line with the relay in place of its address. `route` is told of each that may carry sound. The rest
 * lead nowhere, but stay, so that the browser accepts or refuses the line just as it would have.
 */
export function relayCandidate(
  line: string,
  relayPort: number,
  route: (to: Route) => void,
  { isOwn, isSender, hasTurn }: Side = {},
): string {
  const fields = line.split(' ');
  const [, , transport, , address, port] = fields;
  if (!address || !/^\d+$/.test(port ?? '')) return line;
  const to = { address, port: Number(port) };
  if (to.port === relayPort && address.startsWith('127.')) return line;
  // The way to a TURN server crosses the link already, and that server must be told true addresses.
  if ((isOwn || hasTurn) && / typ relay\b/.test(line)) return line;
  // Our own browser is reached on loopback. A server is reached wherever it says that it is.
  const isBrowsers = isOwn || address.endsWith('.local');
  const isRouted =
    transport?.toLowerCase() === 'udp' && !address.includes(':') && (address === '127.0.0.1' || !isBrowsers);
  if (isRouted) route(isOwn ? { ...to, isOwn, ...(isSender && { isSender }) } : to);
  return fields
    .toSpliced(4, 2, frontAddress(isRouted ? to : { ...to, address: 'nowhere' }), String(relayPort))
    .join(' ');
}

export function relayCandidates(sdp: string, relayPort: number, route: (to: Route) => void, side?: Side): string {
  return sdp.replace(/^a=candidate:.*/gm, (line) => relayCandidate(line, relayPort, route, side));
}

/** A TURN server's URL with the relay in its place. Over TCP or TLS it would go around the relay, so that leads nowhere. */
export function relayTurnUrl(url: string, relayPort: number, route: (to: Route) => void): string {
  const [, scheme, address, port = '3478', query = ''] =
    /^(turns?):([^:?]+|\[.*\])(?::(\d+))?(\?.*)?$/i.exec(url) ?? [];
  if (!address || (Number(port) === relayPort && address.startsWith('127.'))) return url;
  const to = { address, port: Number(port) };
  const isRouted = scheme!.length === 4 && !/tcp/i.test(query);
  if (isRouted) route(to);
  return `turn:${frontAddress(isRouted ? to : { ...to, address: 'nowhere' })}:${relayPort}?transport=udp`;
}
