import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { bundled } from '../common/bundle.js';
import type { CleanUp } from '../common/clean-up.js';
import { firstLine, LatencyError } from '../common/errors.js';
import type { Faults } from '../common/faults.js';
import type { Cadence, RelayCounters } from '../recording/observations.js';
import type { Network } from '../scenario/scenario.js';
import type { Destination } from './front.js';

export type RelayRequest =
  | { kind: 'port' }
  | { kind: 'route'; to: Destination }
  | { kind: 'begin' }
  | { kind: 'counters' }
  | { kind: 'cadence'; ssrc: number };

/** A UDP relay on loopback that impairs what passes through it. */
export interface Relay {
  network: Network;
  /** Its port at every front address. */
  port: number;
  /** Opens the front address of a destination. Packets sent there go on to it, and its replies come back. */
  route: (to: Destination) => Promise<void>;
  /** Zeroes the counters, and starts the clock of `network.changes`. */
  begin(): Promise<void>;
  counters(): Promise<RelayCounters>;
  cadence(ssrc: number): Promise<Cadence | null>;
  stop(): Promise<void>;
}

export async function startRelay(network: Network, faults: Faults): Promise<Relay> {
  const thread = new Worker(bundled('relay'), { eval: true, workerData: network, execArgv: [] });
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

  return {
    network,
    port: await ask({ kind: 'port' }),
    // A fault is reported by the thread itself, and whoever asks may not be waiting.
    route: (to) => ask<void>({ kind: 'route', to }).catch(() => undefined),
    begin: () => ask({ kind: 'begin' }),
    counters: () => ask({ kind: 'counters' }),
    cadence: (ssrc) => ask({ kind: 'cadence', ssrc }),
    stop: async () => void (await thread.terminate()),
  };
}

/** What lies between the ends in one run. */
export type OpenPath = (runIndex: number) => Promise<{ relay?: Relay; close(): Promise<void> }>;

/** A new relay for each run, which meets its own, but repeatable, sequence of losses. */
export function pathOf(network: Network | undefined, faults: Faults, cleanUp: CleanUp): OpenPath {
  return async (runIndex) => {
    const relay = network && (await startRelay({ ...network, seed: network.seed + 1000 * runIndex }, faults));
    cleanUp.add(() => relay?.stop());
    return { relay, close: async () => relay?.stop() };
  };
}
