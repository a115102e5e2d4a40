import type { BrowserContext, Page } from '@playwright/test';
import type { Faults } from '../common/faults.js';
import type { Observations } from '../recording/format.js';

/** The streams of one run, open and carrying audio. */
export interface Streams {
  pages: Page[];
  /** Called as the run's clicks start: starts declared changes, and zeroes the counters. */
  begin(): Promise<void>;
  observe(): Promise<Observations>;
  close(): Promise<void>;
}

/**
 * Opens the streams of one run. Making a pipeline opens none, since tracing must start first.
 * A run that is taken again has the same index.
 */
export type Pipeline = (runIndex: number) => Promise<Streams>;

export interface PipelineHost {
  /** A context that may use the microphone, and whose log and crashes are followed. */
  newContext(): Promise<BrowserContext>;
  faults: Faults;
  /** Registers clean-up, which runs however the measurement ends. */
  onClose(cleanUp: () => Promise<unknown>): void;
}
