import type { BrowserContextOptions, Page } from '@playwright/test';
import type { NetworkOptions } from '../scenario/network-schema.js';
import type { Scenario } from '../scenario/scenario.js';
import type { DuringStep, fixtureKeys, ScenarioInput } from '../scenario/schema.js';
import type { LatencyResult } from '../judge/verdict/result.js';
import type { Endpoint, Sound } from './devices/types.js';

export interface MeasureOptions extends Pick<ScenarioInput, Exclude<keyof typeof fixtureKeys, 'during' | 'records'>> {
  /** `from` may be a function that gives the take itself, as its bytes or its path. It is called after `stop`. */
  records?: { stop: string; from?: string | (() => Promise<Uint8Array | string>) };
  /** Steps in the middle of each run. In place of an action, one may have `do`: a function of the test's own. */
  during?: DuringStep[];
  /** Speaks and listens in each run, in place of a signal. The `delayMs` of the sounds that it returns is the main figure. */
  script?: () => Promise<Sound | Sound[]>;
  /** The figures that your budget will bound, of those that need a sound or a wait of their own. */
  playsFor?: Scenario['playsFor'];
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
  /** Launches another browser with devices of its own, up to three in a test. Its context has the project's options but for `storageState`, and these over them. */
  openEndpoint(options?: BrowserContextOptions): Promise<Endpoint>;
  /** The page of the test's first other endpoint. `measure()` then plays from the test's `page` to this one. */
  openReceiver(options?: BrowserContextOptions): Promise<Page>;
  /** Serves a folder on loopback until the test ends, and gives its URL. */
  serve(dir: string | URL, options?: { crossOriginIsolated?: boolean }): Promise<string>;
}
