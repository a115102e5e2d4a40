// All that the pipelines need of a browser, so that they do not depend on what drives it.
import { setTimeout as sleep } from 'node:timers/promises';
import { firstLine, LatencyError } from '../../common/errors.js';
import { present } from '../../common/numbers.js';
import { within } from '../../common/time.js';
import type { ContentTracing } from '../tracing/content-tracing.js';
import type { Device, Profile, Tab, Visitor } from './tab.js';

/** A browser on the rig's devices. */
export interface RigBrowser {
  version: string;
  tracing?: ContentTracing;
  newProfile(visitor?: Visitor): Promise<Profile>;
  /** Call once the pages are open, before any probe starts. Waits for start-up work to end. */
  settle(): Promise<void>;
  /** Rejects if its audio has broken down. */
  check(): Promise<void>;
}

/** A player holds a key for about this long. */
export const KEY_HELD_MS = 60;
const POLL_MS = 40;
const ANSWER_TIMEOUT_MS = 10_000;

/** Waits for something that a live page does at once. */
export function fromPage<T>(work: Promise<T>): Promise<T> {
  const hung = (): Error => new LatencyError('PAGE_HUNG', `The page did not answer for ${ANSWER_TIMEOUT_MS / 1000} s.`);
  return within(ANSWER_TIMEOUT_MS, work, hung);
}

export async function until(timeoutMs: number, isDone: () => Promise<boolean>): Promise<boolean> {
  for (const deadlineMs = performance.now() + timeoutMs; performance.now() < deadlineMs; await sleep(POLL_MS)) {
    if (await isDone()) return true;
  }
  return false;
}

export async function checkAll(parts: ({ check(): Promise<void> } | undefined)[]): Promise<void> {
  await Promise.all(present(parts).map((part) => part.check()));
}

export async function requireCss(tab: Tab | undefined, key: string, selector: string): Promise<void> {
  const test = `(() => { try { document.querySelector(${JSON.stringify(selector)}); } catch { return false; } })()`;
  if ((await tab?.evaluate(test)) === false)
    throw new LatencyError('SCENARIO_INVALID', `"${key}" is ${JSON.stringify(selector)}, which is no CSS selector.`);
}

export function browserDied(): LatencyError {
  return new LatencyError('BROWSER_DIED', 'The browser closed or crashed during the measurement.');
}

export function pageCrashed(): LatencyError {
  return new LatencyError('PAGE_CRASHED', "The page's process ended during the measurement.");
}

export function loadFailed(url: string, error: unknown): LatencyError {
  if (/ERR_CONNECTION_REFUSED|NS_ERROR_CONNECTION_REFUSED/.test(firstLine(error)))
    return new LatencyError(
      'PAGE_FAILED',
      `Could not load ${url}: nothing answers there.`,
      'Start its server, or check the port.',
    );
  const certificate = /\w*(ERR_CERT|SEC_ERROR|SELF_SIGNED)\w*/.exec(firstLine(error))?.[0];
  if (certificate)
    return new LatencyError(
      'PAGE_FAILED',
      `Could not load ${url}: the browser does not trust its certificate (${certificate}).`,
      'Open it as https://localhost, where any certificate is taken; or have this machine trust it; or, in a scenario, add --ignore-certificate-errors to `browser.args`.',
    );
  const remedy = 'Check that its server is up. If it waits on a host that cannot be reached, set `page.offline: true`.';
  return new LatencyError(
    'PAGE_FAILED',
    `Could not load ${url}: ${firstLine(error).replace(/^page\.goto: | at http.*/g, '')}.`,
    remedy,
  );
}

export function stepFailed(step: object, error: unknown): LatencyError {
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

export function onlyInChromium({ hasTouch }: Device): LatencyError {
  return new LatencyError(
    'BROWSER_UNSUPPORTED',
    `Only Chromium can do \`${hasTouch ? 'trigger.touch' : 'browser.cpuSlowdown'}\`.`,
  );
}
