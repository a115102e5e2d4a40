import { once } from 'node:events';
import { MessageChannel, Worker } from 'node:worker_threads';
import { bundled } from '../../common/bundle.js';
import { firstLine, LatencyError } from '../../common/errors.js';
import type { Faults } from '../../common/faults.js';
import type { RelayCounters } from '../../recording/observations.js';
import type { Network } from '../../scenario/scenario.js';
import { type FrontPorts, LEASE_PORTS, type Route } from './front.js';
import type { Answers } from './relay.bundle.js';
import { DIRECT, relayFlags } from './routing.js';
import type { RtpStream } from './rtp.js';

/** A relay on loopback that impairs what passes through it: UDP by its routes, and WebSockets and HTTP by its proxies. */
export interface Relay {
  /** Without one, WebSockets pass at once. */
  network?: Network;
  /** They are opened for its first network. */
  ports: FrontPorts;
  proxyPort: number;
  webPort: number;
  /** Chromium's flags that send its WebSockets and its HTTP to those two ports. */
  browserFlags: string[];
  /** Why there are none. */
  obstacle?: string;
  /** Closes its routes, and starts afresh with these conditions. */
  impair(network: Network | undefined): Promise<void>;
  /** Ports that no one else has been lent lately, and that lead nowhere yet. */
  lease(): number[];
  /** Packets that are sent to this port go on to the destination, and its replies come back. */
  route(to: Route, port: number): Promise<void>;
  /** Zeroes the counters. `network.changes` count from this monotonic time. */
  begin(atMs: number): Promise<void>;
  /** While it is cut, no sound or data crosses the link. Connections stay up. */
  cut(isCut: boolean): Promise<void>;
  /** HTTPS hides what it carries, so it passes at once until the pages have loaded. */
  setLoaded(isLoaded: boolean): Promise<void>;
  counters(): Promise<RelayCounters>;
  sockets(): Promise<ReturnType<Answers['sockets']>>;
  stream(ssrc: number): Promise<RtpStream>;
  stop(): Promise<void>;
}

export async function startRelay(faults: Faults, routing = DIRECT): Promise<Relay> {
  const thread = new Worker(bundled('relay'), { eval: true, execArgv: [] });
  thread.on('error', (error) =>
    faults.report(new LatencyError('RELAY_FAILED', `The relay stopped: ${firstLine(error)}.`)),
  );

  const ask = async <Name extends keyof Answers>(
    name: Name,
    value?: Parameters<Answers[Name]>[0],
  ): Promise<Awaited<ReturnType<Answers[Name]>>> => {
    const { port1: own, port2: replyPort } = new MessageChannel();
    thread.postMessage({ name, value, replyPort }, [replyPort]);
    const [answer] = (await faults.race(once(own, 'message')).finally(() => own.close())) as [never];
    return answer;
  };

  const { closedPort, ...ports } = await ask('start', routing);
  let lendable: number[] = [];
  const relay: Relay = {
    ...ports,
    ports: { open: [], closed: closedPort },
    browserFlags: relayFlags(routing, ports),
    obstacle: routing.obstacle,
    setLoaded: (isLoaded) => ask('setLoaded', isLoaded),
    cut: (isCut) => ask('cut', isCut),
    async impair(network) {
      relay.ports.open = await ask('impair', (relay.network = network));
      lendable = [...relay.ports.open];
    },
    lease() {
      const lent = lendable.splice(0, LEASE_PORTS);
      lendable.push(...lent);
      return lent;
    },
    // A fault is reported by the thread itself, and whoever asks may not be waiting.
    route(to, port) {
      lendable = lendable.filter((other) => other !== port);
      return ask('route', { to, port }).catch(() => undefined);
    },
    begin: (atMs) => ask('begin', atMs),
    counters: () => ask('counters'),
    sockets: () => ask('sockets'),
    stream: (ssrc) => ask('stream', ssrc),
    stop: async () => void (await thread.terminate()),
  };
  return relay;
}

/** Readies what lies between the ends for one run. */
export type OpenPath = (runIndex: number) => Promise<Relay | undefined>;

/** Each run meets its own, but repeatable, sequence of losses. */
export function pathOf(relay: Relay | undefined, network: Network | undefined): OpenPath {
  return async (runIndex) => {
    await relay?.impair(network && { ...network, seed: network.seed + 1000 * runIndex });
    return relay;
  };
}
