// All that the pipelines need of a tab, so that they do not depend on what drives it.
import type { BrowserContext } from '@playwright/test';
import type { Framed, Scriptable } from '../../common/bundle.js';
import type { Trigger } from '../../scenario/scenario.js';
import type { PageStep } from '../../scenario/schema.js';

export interface Device {
  cpuSlowdown?: number;
  hasTouch?: boolean;
}

/** What a new profile begins with. Only Playwright's browsers take it. */
export interface Visitor {
  storageState?: Awaited<ReturnType<BrowserContext['storageState']>>;
  ignoreHTTPSErrors?: boolean;
}

export interface Tab extends Framed {
  load(url: string, timeoutMs: number): Promise<void>;
  step(step: PageStep, timeoutMs: number): Promise<void>;
  /** Real input, which stays down until the function that this gives is called. */
  hold(input: Pick<Trigger, 'press' | 'click' | 'touch'>, timeoutMs: number): Promise<() => Promise<void>>;
  /** From now on, it acts as a device of this kind does. */
  emulate(device: Device): Promise<void>;
  /** Only Chromium can. */
  setHidden?(isHidden: boolean): Promise<void>;
  /** Evaluates an expression, and awaits its value, which must survive JSON. */
  evaluate<T>(expression: string): Promise<T>;
  /** What the window shows, as a PNG of one pixel for each of CSS. Only Playwright's browsers give one. */
  screenshot?(): Promise<Buffer | undefined>;
  /** The path of the next file that the page downloads, if one comes in time. Only Playwright's browsers give it. */
  nextDownload?(timeoutMs: number): Promise<string | undefined>;
  /** One of these that finds what a page script has aimed at, and nothing else. Only Playwright's browsers can tell. */
  selectorFor?(selectors: string[], script: string): Promise<string | undefined>;
  /** Keeps the browser's tabs in this origin, until the function that it gives is called. Only Chromium can. */
  confine?(origin: string): Promise<() => Promise<void>>;
  /** Rejects if the page has hung. Audio runs on threads of its own, so it can go on under one that has. */
  check(): Promise<void>;
}

/** Tabs that share their storage and their scripts, and may use the microphone. */
export interface Profile extends Scriptable {
  newTab(): Promise<Tab>;
  tabs(): Tab[];
  close(): Promise<void>;
}
