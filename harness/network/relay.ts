import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { bundle } from '../common/bundle.js';
import { firstLine, LatencyError } from '../common/errors.js';
import type { Faults } from '../common/faults.js';
import type { Network } from '../scenario/scenario.js';
import type { RelayCounters, RelayRequest } from './counters.js';
import type { Cadence } from './rtp.js';

/** A UDP relay on loopback that impairs what passes through it. */
export interface Relay {
  /** A loopback port whose packets go on to `targetPort`, and whose replies come back. */
  route: (targetPort: number) => Promise<number>;
  /** Zeroes the counters, and starts the clock of `network.changes`. */
  begin(): Promise<void>;
  counters(): Promise<RelayCounters>;
  cadence(ssrc: number): Promise<Cadence | null>;
  stop(): Promise<void>;
}

export async function startRelay(network: Network, faults: Faults): Promise<Relay> {
  const script = await bundle(new URL('./relay-thread', import.meta.url), 'node');
  const thread = new Worker(script, { eval: true, workerData: network, execArgv: [] });
  thread.on('error', (error) =>
    faults.report(new LatencyError('RELAY_FAILED', `The relay stopped: ${firstLine(error)}.`)),
  );
  await faults.race(once(thread, 'online'));

  let nextId = 0;
  const waiting = new Map<number, (value: unknown) => void>();
  thread.on('message', ({ id, value }: { id: number; value: unknown }) => {
    waiting.get(id)!(value);
    waiting.delete(id);
  });
  const ask = <T>(request: RelayRequest): Promise<T> =>
    faults.race(
      new Promise((resolve) => {
        waiting.set(nextId, resolve as (value: unknown) => void);
        thread.postMessage({ id: nextId++, request });
      }),
    );

  const routes = new Map<number, Promise<number>>();
  return {
    route(port) {
      if (!routes.has(port)) routes.set(port, ask({ kind: 'route', port }));
      return routes.get(port)!;
    },
    begin: () => ask({ kind: 'begin' }),
    counters: () => ask({ kind: 'counters' }),
    cadence: (ssrc) => ask({ kind: 'cadence', ssrc }),
    stop: async () => void (await thread.terminate()),
  };
}
