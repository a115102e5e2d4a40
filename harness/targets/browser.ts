// All that the pipelines need of a browser, so that they do not depend on what drives it.
import type { CleanUp } from '../common/clean-up.js';
import { firstLine, LatencyError } from '../common/errors.js';
import { present } from '../common/numbers.js';
import { within } from '../common/time.js';
import type { Rig } from '../rig/rig.js';
import type { Scenario, Trigger } from '../scenario/scenario.js';
import type { PageStep } from '../scenario/schema.js';
import type { ContentTracing } from '../tracing/content-tracing.js';
import type { PageLog } from './page-log.js';
import type { OpenStreams } from './target.js';

export interface Tab {
  load(url: string, timeoutMs: number): Promise<void>;
  step(step: PageStep, timeoutMs: number): Promise<void>;
  /** Real input. A key is held for a moment, as a player holds it. */
  input(trigger: Trigger, timeoutMs: number): Promise<void>;
  /** Evaluates an expression, and awaits its value, which must survive JSON. */
  evaluate<T>(expression: string): Promise<T>;
  /** The same in every frame. One that has just gone gives nothing. */
  evaluateInFrames<T>(expression: string): Promise<T[]>;
  /** Rejects if the page has hung. Audio runs on threads of its own, so it can go on under one that has. */
  check(): Promise<void>;
}

/** Tabs that share their storage and their scripts, and may use the microphone. */
export interface Profile {
  newTab(): Promise<Tab>;
  tabs(): Tab[];
  /** Runs in every frame, those that are open and those to come, before the page's own scripts. */
  addScript(script: string): Promise<void>;
  /** Makes a global function in every frame that calls `receive`. */
  expose(name: string, receive: (value: unknown) => void): Promise<void>;
  close(): Promise<void>;
}

/** A browser on the rig's devices. */
export interface RigBrowser {
  version: string;
  tracing?: ContentTracing;
  newProfile(): Promise<Profile>;
  /** Call once the pages are open, before any probe starts. Waits for start-up work to end. */
  settle(): Promise<void>;
  /** Rejects if its audio has broken down. */
  check(): Promise<void>;
}

/** What a pipeline runs on. */
export interface Host {
  /** The one browser; or the sender's, then the receiver's. */
  browsers: [RigBrowser, RigBrowser?];
  rig: Rig;
  log: PageLog;
  cleanUp: CleanUp;
}

/** Readies its pages, and opens no stream. */
export type Pipeline = (scenario: Scenario, host: Host) => Promise<OpenStreams>;

export const KEY_HELD_MS = 60;
const ANSWER_TIMEOUT_MS = 10_000;

/** Waits for something that a live page does at once. */
export function fromPage<T>(work: Promise<T>, timeoutMs = ANSWER_TIMEOUT_MS): Promise<T> {
  return within(
    timeoutMs,
    work,
    () => new LatencyError('PAGE_HUNG', `The page did not answer for ${timeoutMs / 1000} s.`),
  );
}

export async function checkAll(parts: ({ check(): Promise<void> } | undefined)[]): Promise<void> {
  await Promise.all(present(parts).map((part) => part.check()));
}

export function browserDied(): LatencyError {
  return new LatencyError('BROWSER_DIED', 'The browser closed or crashed during the measurement.');
}

export function pageCrashed(): LatencyError {
  return new LatencyError('PAGE_CRASHED', "The page's process ended during the measurement.");
}

export function loadFailed(url: string, error: unknown): LatencyError {
  const remedy = 'Check that its server is up. If it waits on a host that cannot be reached, set `page.offline: true`.';
  return new LatencyError('PAGE_FAILED', `Could not load ${url}: ${firstLine(error)}.`, remedy);
}

export function stepFailed(step: PageStep, error: unknown): LatencyError {
  // The value may be a password.
  return new LatencyError(
    'PAGE_FAILED',
    `The step ${JSON.stringify({ ...step, value: undefined })} failed: ${firstLine(error)}.`,
  );
}

export function mockRefusal(option: string): LatencyError {
  return new LatencyError(
    'BROWSER_UNSUPPORTED',
    `With ${option.split('=')[0]} the page gets a mock microphone, which hears nothing of what is played to it.`,
    'Leave it out for latency tests. They grant the microphone and supply a camera themselves.',
  );
}
