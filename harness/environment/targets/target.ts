import { monotonicMs } from '../../common/time.js';
import type { Moment } from '../input/clock.js';
import type { Relay } from '../network/relay.js';
import type { Environment } from '../../recording/format.js';
import type { CallReports, Observations, Traits } from '../../recording/observations.js';
import type { Rig } from '../rig/rig.js';
import type { DuringStep } from '../../scenario/schema.js';
import type { ContentTracing } from '../tracing/content-tracing.js';
import type { PageLog } from './page-log.js';
import type { Tab } from './tab.js';

/** The streams of one run, open and carrying audio. */
export interface Streams {
  traits(): Promise<Traits>;
  /** The statistics of each call in the target, where it can have any. */
  callReports?: () => Promise<CallReports>;
  /** The page that takes input, where there is one. */
  tab?: Tab;
  /** A user's pages, for each endpoint. */
  pages?(): Tab[][];
  /** Takes a step in a user's pages, and gives the moment at which they got it. */
  step?(step: DuringStep): Promise<Moment>;
  /** Stops all sound from crossing the calls in a user's pages, or lets it again. */
  cutCalls?(isCut: boolean): Promise<void>;
  /** The servers whose WebSockets the pages closed themselves. */
  closedHosts?: () => Promise<string[]>;
  /** Starts the declared changes, and zeroes the counters. */
  begin(): Promise<void>;
  /** Rejects if a part of the target has hung or died. */
  check(): Promise<void>;
  /** What was really applied. `seen` is what the probes saw of this run. */
  observe(seen: Partial<Observations>): Promise<Observations>;
  close(): Promise<void>;
  /** Undoes what the steps did to the tabs and the devices. Call it last, whatever has failed. */
  restore?(): Promise<void>;
}

/** What a target is given to open the streams of one run. */
export interface Opening {
  relay?: Relay;
  /** Takes the last thing that acts on the app, with the recording running, and marks the moment that it gives. */
  lastStep(label: string, act: () => Promise<Moment>): Promise<void>;
}

/** For a step that acts as soon as it is called. */
export async function atOnce(act: () => unknown, errorMs = 1): Promise<Moment> {
  const atMs = monotonicMs();
  await act();
  return { atMs, errorMs };
}

/** What makes the sound. Starting one opens no stream, since the probes must start first. */
export interface Target {
  rig: Rig;
  environment: Environment;
  log: PageLog;
  /** One for each process that can be traced. */
  tracings: ContentTracing[];
  open(opening: Opening): Promise<Streams>;
  /** False where `open` gives the same streams again. */
  canReopen: boolean;
  /** Call after the probes have ended. Rejects if the target does not end as it should. */
  end?: () => Promise<void>;
}
