import { createSocket, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import type { Way } from '../../../scenario/network-schema.js';
import { type Destination, LEASE_PORTS, LOOPBACK, type Route } from '../front.js';
import { Link } from '../link.js';
import { isLoopback, resolved } from '../routing.js';
import { type RtpHeader, rtpHeaderOf, withoutTurn } from '../rtp.js';
import { conditionsNow, schedule, state } from './state.js';

const FRONTS = 32 * LEASE_PORTS;

/** A DTLS record of application data, as a data channel sends: by its type in version 1.2, and by its epoch in 1.3. */
function isChannelData(packet: Buffer): boolean {
  const [first = 0] = withoutTurn(packet);
  return first === 23 || (first & 0xe3) === 0x23;
}

type Forward = (packet: Buffer, source: Destination, front: Socket) => void;

/** By destination, and by the port of each front that leads there. */
const routes = new Map<string | number, Forward>();
/** The sockets that send on to destinations. They last as long as their routes. */
const sockets = new Set<Socket>();
let fronts: Promise<number[]> | undefined;

interface Leg {
  id: number;
  link: Link;
  counter: 'sentBytes' | 'receivedBytes';
  way: Way;
  /** Both legs of a route share it. */
  route: { hasMedia: boolean; isOwn: boolean };
}

function count(packet: Buffer, rtp: RtpHeader | undefined, leg: Leg): void {
  const { counts, streams, payloadTypes } = state.tally;
  if (!rtp) {
    if (!isChannelData(packet)) return;
    counts[leg.counter] += packet.length;
    if (leg.route.isOwn) state.tally.peerBytes += packet.length;
    return;
  }
  const legs = streams.get(rtp.ssrc) ?? {};
  streams.set(rtp.ssrc, Object.assign(legs, { [leg.id]: (legs[leg.id] ?? 0) + 1 }));
  if (rtp.isPadding) return void counts.padding++;
  counts.received++;
  state.cadences.add(rtp);
  payloadTypes[rtp.payloadType] = (payloadTypes[rtp.payloadType] ?? 0) + 1;
}

function carry(packet: Buffer, leg: Leg, deliver: () => void): void {
  const arrivedMs = performance.now();
  const rtp = rtpHeaderOf(packet);
  const [isMedia, isData] = [rtp?.isPadding === false, isChannelData(packet)];
  leg.route.hasMedia ||= rtp !== undefined || isData;
  if (state.held && (rtp || isData)) return;
  // A lost handshake packet costs seconds of back-off and says nothing of latency, so drops begin with the media.
  const conditions = {
    ...conditionsNow(arrivedMs, leg.way),
    ...(!leg.route.hasMedia && { lossPercent: 0, rateKbps: 0 }),
  };
  const fate = leg.link.admit(isMedia ? 'media' : 'control', packet.length, arrivedMs, conditions);
  count(packet, rtp, leg);
  // A packet still queued when the counters are zeroed belongs to the old ones.
  const { counts, delays } = state.tally;
  if (fate.dropped) return void (isMedia && counts[fate.dropped]++);
  counts.reordered += Number(isMedia && fate.reordered);
  counts.duplicated += Number(isMedia && fate.duplicated);
  schedule(fate.dueMs, (nowMs) => {
    deliver();
    if (fate.duplicated) deliver();
    counts.forwarded += Number(isMedia);
    if (isMedia || isData) delays[isMedia ? 'media' : 'data'].add(arrivedMs, fate.dueMs, nowMs);
  });
}

function open(address?: string): Socket {
  const socket = createSocket('udp4').bind(0, address);
  sockets.add(socket);
  return socket;
}

/** A destination that cannot be reached loses its packets, as it would with no relay. */
function send(socket: Socket, packet: Buffer, { address, port }: Destination): void {
  socket.send(packet, port, address, () => undefined);
}

function routeTo(named: Destination, isOwn: boolean, isSender: boolean): Forward {
  const shared = { hasMedia: false, isOwn };
  const [outbound, inbound] = (['sentBytes', 'receivedBytes'] as const).map((counter) => ({
    id: state.links,
    link: new Link(state.network!.seed, state.links++),
    counter,
    way: (counter === 'sentBytes') === isSender ? 'down' : 'up',
    route: shared,
  })) as [Leg, Leg];
  // A name is looked up once. A socket would look it up for each packet, which takes longer than the link does.
  const found = lookup(named.address, 4).then(
    ({ address }) => ({ ...named, address }),
    () => undefined,
  );
  // The destination tells its peers apart by source port, so each needs an onward socket of its own.
  const onward = new Map<number, Socket>();
  const forward = (to: Destination, ...[packet, source, front]: Parameters<Forward>): void => {
    const socket: Socket =
      onward.get(source.port) ??
      // Towards another host the relay is a client like any other, and takes packets only from the port that it sent to.
      open(isLoopback(to.address) ? LOOPBACK : undefined).on('message', (reply, { port: from }) => {
        if (from === to.port) carry(reply, inbound, () => sockets.has(socket) && send(front, reply, source));
      });
    onward.set(source.port, socket);
    carry(packet, outbound, () => sockets.has(socket) && send(socket, packet, to));
  };
  const own: Forward = (...given) =>
    void found.then((to) => to && routes.get(keyOf(named)) === own && forward(to, ...given));
  return own;
}

const keyOf = ({ address, port }: Destination): string => `${address}:${port}`;

async function openFront(): Promise<number> {
  const front = createSocket('udp4').bind(0, LOOPBACK);
  await once(front, 'listening');
  const { port } = front.address();
  front.on('message', (packet, source) => source.address === LOOPBACK && routes.get(port)?.(packet, source, front));
  return port;
}

export function openFronts(): Promise<number[]> {
  return (fronts ??= Promise.all(Array.from({ length: FRONTS }, openFront)));
}

export function openRoute({ isOwn = false, isSender = false, ...named }: Route, port: number): void {
  const to = resolved(state.routing, named);
  if (!state.network || !to) return;
  const forward = routes.get(keyOf(to)) ?? routeTo(to, isOwn, isSender);
  routes.set(keyOf(to), forward).set(port, forward);
}

export function closeRoutes(): void {
  for (const socket of sockets) socket.close();
  sockets.clear();
  routes.clear();
}
