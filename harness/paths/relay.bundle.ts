// Runs on a thread of its own, so that the harness's work never delays a packet.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { parentPort } from 'node:worker_threads';
import type { RelayCounters } from '../recording/observations.js';
import type { Network } from '../scenario/scenario.js';
import type { Destination } from './front.js';
import type { RtpStream } from './relay.js';
import { state, Tally } from './thread/state.js';
import { startProxy } from './thread/tunnel.js';
import { closeRoutes, openRoute } from './thread/udp.js';

// Holding this keeps any other relay from getting the same port.
const reserved = createSocket('udp4').bind(0, '127.0.0.1');
const proxy = startProxy();
const ready = Promise.all([once(reserved, 'listening'), once(proxy, 'listening')]);

function begin(beganMs: number): void {
  Object.assign(state, { beganMs, tally: new Tally() });
  state.cadences.restart();
}

const ANSWERS = {
  async start(offline: boolean): Promise<{ port: number; proxyPort: number }> {
    state.offline = offline;
    await ready;
    return { port: reserved.address().port, proxyPort: (proxy.address() as AddressInfo).port };
  },
  impair(network: Network | undefined): void {
    closeRoutes();
    Object.assign(state, { network, links: 0, lostServer: undefined });
    begin(Infinity);
  },
  route: (to: Destination): Promise<void> => openRoute(to, reserved.address().port),
  begin: (): void => begin(performance.now()),
  counters: (): RelayCounters => state.tally.read(),
  sockets: (): { open: number; lostServer?: string } => ({ open: state.tunnels, lostServer: state.lostServer }),
  stream: (ssrc: number): RtpStream => ({
    cadence: state.cadences.read(ssrc),
    packetsByLeg: state.tally.streams.get(ssrc) ?? {},
  }),
};

export type Answers = typeof ANSWERS;

parentPort!.on('message', ({ id, name, value }: { id: number; name: keyof Answers; value: never }) => {
  void Promise.resolve(ANSWERS[name](value)).then((answer) => parentPort!.postMessage({ id, answer }));
});
