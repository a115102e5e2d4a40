import type { NetworkOptions } from '../scenario/network-schema.js';
import type { fixtureKeys, ScenarioInput } from '../scenario/schema.js';
import type { LatencyResult } from '../verdict/result.js';

export interface MeasureOptions extends Pick<ScenarioInput, keyof typeof fixtureKeys> {
  /** Added to the test's title in results.json, to tell its measurements apart. */
  name?: string;
  /** Closes the page's streams and opens them afresh. Several runs, and so intervals and baselines, need it. */
  reopen?: () => Promise<unknown>;
}

/** The `audioLatency` fixture. */
export interface AudioLatency {
  /** Plays clicks through the streams that the test's pages have open. Rejects if nothing was measured, or on a regression. */
  measure(options?: MeasureOptions): Promise<LatencyResult>;
  /** Sends the WebRTC calls that the test's pages set up from now on through the relay. */
  routeCalls(network: NetworkOptions | NonNullable<NetworkOptions['profile']>): Promise<void>;
  /** Serves a folder on loopback until the test ends, and gives its URL. */
  serve(dir: string | URL, options?: { crossOriginIsolated?: boolean }): Promise<string>;
}
