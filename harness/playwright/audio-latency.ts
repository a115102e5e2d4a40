import type { BrowserContextOptions, Page } from '@playwright/test';
import type { NetworkOptions } from '../scenario/network-schema.js';
import type { DuringStep, fixtureKeys, ScenarioInput } from '../scenario/schema.js';
import type { LatencyResult } from '../verdict/result.js';

export interface MeasureOptions extends Pick<ScenarioInput, Exclude<keyof typeof fixtureKeys, 'during' | 'records'>> {
  /** `from` may be a function that gives the take itself, as its bytes or its path. It is called after `stop`. */
  records?: { stop: string; from?: string | (() => Promise<Uint8Array | string>) };
  /** Steps in the middle of each run. In place of an action, one may have `do`: a function of the test's own. */
  during?: DuringStep[];
  /** Added to the test's title in results.json, to tell its measurements apart. */
  name?: string;
  /** Closes the page's streams and opens them afresh. Several runs, and so intervals and baselines, need it. */
  reopen?: () => Promise<unknown>;
}

/** The `audioLatency` fixture. */
export interface AudioLatency {
  /** Plays the signal through the streams that the test's pages have open. Rejects if nothing was measured, or on a regression. */
  measure(options?: MeasureOptions): Promise<LatencyResult>;
  /** Sends the test's WebSockets and streams, and the WebRTC calls that it sets up from now on, through the relay. */
  routeCalls(network: NetworkOptions | NonNullable<NetworkOptions['profile']>): Promise<void>;
  /** Launches a second browser with devices of its own, and gives a page in it. The test's `page` is then the sender. It has the project's options but for `storageState`, and these over them. A test can have only one. */
  openReceiver(options?: BrowserContextOptions): Promise<Page>;
  /** Serves a folder on loopback until the test ends, and gives its URL. */
  serve(dir: string | URL, options?: { crossOriginIsolated?: boolean }): Promise<string>;
}
