import type { Relay } from '../../environment/network/relay.js';
import type { Recording } from '../../recording/format.js';
import type { Observations } from '../../recording/observations.js';
import { LiveBus } from '../session/live-bus.js';
import type { Streams, Target } from '../../environment/targets/target.js';

/** A probe's part in one run. */
export interface Watch {
  /** The sounds that count begin at this monotonic time, which is now. */
  begin?(atMs: number): Promise<void>;
  /** The method has played, and the bus is still being recorded. */
  afterPlay?(): Promise<void> | undefined;
  observe?(): Promise<Partial<Observations>>;
}

/** The half of a probe that records. Each has only the hooks that it needs. */
export interface Probe {
  /** Before each run's streams open. */
  prepare?(target: Target): Promise<void>;
  /** Once they are open. It may wait until they are fit to be measured. */
  watch?(streams: Streams, relay: Relay | undefined, bus: LiveBus): Promise<Watch | undefined>;
  /** After the last run, whatever has failed, and before the bus closes. */
  stop?(): void;
  /** After the last run, unless that ended in a fault. Gives its part of the manifest. */
  finish?(): Promise<Partial<Recording>>;
}
