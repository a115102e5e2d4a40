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

/** The ports at which the relay takes packets. All are on 127.0.0.1, since macOS has no other loopback address. */
export interface FrontPorts {
  open: number[];
  /** A port that the relay holds and never forwards. */
  closed: number;
}

export const LOOPBACK = '127.0.0.1';
/** A document is lent this many ports at a time, and asks for more when half are used. */
export const LEASE_PORTS = 16;

/**
 * A front is a relay port that stands in for one destination. A page needs one synchronously, so it borrows ports ahead,
 * and tells the relay afterwards where each leads.
 */
export class Fronts {
  readonly #given = new Map<string, number>();
  readonly #spare: number[] = [];
  readonly nowhere: Destination;

  constructor(
    private readonly ports: FrontPorts,
    private readonly relay: { lease(give: (ports: number[]) => void): void; route(to: Route, port: number): void },
  ) {
    // Nothing is bound there, on any system.
    this.nowhere = { address: '127.0.0.2', port: ports.closed };
    this.#borrow();
  }

  has({ address, port }: Destination): boolean {
    return address === LOOPBACK
      ? this.ports.open.includes(port)
      : address === this.nowhere.address && port === this.nowhere.port;
  }

  for(to: Route): Destination {
    const [key, { open }] = [`${to.address}:${to.port}`, this.ports];
    if (!this.#given.has(key)) {
      // A call in a document's first moments may come before its lease. The last ports are the last to be lent.
      this.#given.set(key, this.#spare.shift() ?? open.at(-1 - Math.floor((Math.random() * open.length) / 2))!);
      if (this.#spare.length === LEASE_PORTS / 2) this.#borrow();
    }
    const port = this.#given.get(key)!;
    this.relay.route(to, port);
    return { address: LOOPBACK, port };
  }

  #borrow(): void {
    this.relay.lease((ports) => this.#spare.push(...ports));
  }
}

/**
 * The candidate line with the relay in place of its address. Those that cannot carry sound lead nowhere, but stay, so
 * that the browser accepts or refuses the line just as it would have.
 */
export function relayCandidate(line: string, fronts: Fronts, { isOwn, isSender, hasTurn }: Side = {}): string {
  const fields = line.split(' ');
  const [, , transport, , address, port] = fields;
  if (!address || !/^\d+$/.test(port ?? '')) return line;
  const to = { address, port: Number(port) };
  if (fronts.has(to)) return line;
  // The way to a TURN server crosses the link already, and that server must be told true addresses.
  if ((isOwn || hasTurn) && / typ relay\b/.test(line)) return line;
  // Our own browser is reached on loopback. A server is reached wherever it says that it is.
  const isBrowsers = isOwn || address.endsWith('.local');
  const isRouted =
    transport?.toLowerCase() === 'udp' && !address.includes(':') && (address === LOOPBACK || !isBrowsers);
  const front = isRouted ? fronts.for(isOwn ? { ...to, isOwn, ...(isSender && { isSender }) } : to) : fronts.nowhere;
  return fields.toSpliced(4, 2, front.address, String(front.port)).join(' ');
}

export function relayCandidates(sdp: string, fronts: Fronts, side?: Side): string {
  return sdp.replace(/^a=candidate:.*/gm, (line) => relayCandidate(line, fronts, side));
}

/** A TURN server's URL with the relay in its place. Over TCP or TLS it would go around the relay, so that leads nowhere. */
export function relayTurnUrl(url: string, fronts: Fronts): string {
  const [, scheme, address, port = '3478', query = ''] =
    /^(turns?):([^:?]+|\[.*\])(?::(\d+))?(\?.*)?$/i.exec(url) ?? [];
  const to = address && { address, port: Number(port) };
  if (!to || fronts.has(to)) return url;
  const front = scheme!.length === 4 && !/tcp/i.test(query) ? fronts.for(to) : fronts.nowhere;
  return `turn:${front.address}:${front.port}?transport=udp`;
}
