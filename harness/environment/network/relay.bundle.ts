// Runs on a thread of its own, so that the harness's work never delays a packet.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { type MessagePort, parentPort } from 'node:worker_threads';
import { monotonicMs } from '../../common/time.js';
import type { LostServer, RelayCounters } from '../../recording/observations.js';
import type { Network } from '../../scenario/scenario.js';
import type { Route } from './front.js';
import type { Routing } from './routing.js';
import type { RtpStream } from './rtp.js';
import { cut, state, Tally } from './thread/state.js';
import { startProxy } from './thread/tunnel.js';
import { closeRoutes, openFronts, openRoute } from './thread/udp.js';
import { startWebProxy } from './thread/web.js';

// Holding this keeps any other program from taking what is sent nowhere.
const reserved = createSocket('udp4').bind(0, '127.0.0.1');
const proxy = startProxy();
const web = startWebProxy();
const ready = Promise.all([reserved, proxy, web].map((server) => once(server, 'listening')));
const portOf = (server: { address(): unknown }): number => (server.address() as AddressInfo).port;

function begin(beganMs: number): void {
  Object.assign(state, { beganMs, tally: new Tally() });
  state.cadences.restart();
}

const ANSWERS = {
  async start(routing: Routing): Promise<{ closedPort: number; proxyPort: number; webPort: number }> {
    state.routing = routing;
    await ready;
    return { closedPort: portOf(reserved), proxyPort: portOf(proxy), webPort: portOf(web) };
  },
  impair(network: Network | undefined): Promise<number[]> {
    closeRoutes();
    Object.assign(state, { network, links: 0, lostServers: [], streamLinks: {}, streamedBytes: 0 });
    cut(false);
    begin(Infinity);
    return network ? openFronts() : Promise.resolve([]);
  },
  cut,
  setLoaded: (isLoaded: boolean): void => void (state.isLoaded = isLoaded),
  route: ({ to, port }: { to: Route; port: number }): void => openRoute(to, port),
  begin: (atMs = monotonicMs()): void => begin(performance.now() + atMs - monotonicMs()),
  counters: (): RelayCounters => state.tally.read(),
  sockets: (): { open: number; lostServers: LostServer[]; peerBytes: number; streamedBytes: number } => ({
    open: state.tunnels,
    lostServers: state.lostServers,
    streamedBytes: state.streamedBytes,
    peerBytes: state.tally.peerBytes,
  }),
  stream: (ssrc: number): RtpStream => ({
    cadence: state.cadences.read(ssrc),
    packetsByLeg: state.tally.streams.get(ssrc) ?? {},
  }),
};

export type Answers = typeof ANSWERS;

parentPort!.on(
  'message',
  ({ name, value, replyPort }: { name: keyof Answers; value: never; replyPort: MessagePort }) => {
    void Promise.resolve(ANSWERS[name](value)).then((answer) => replyPort.postMessage(answer));
  },
);
