import { readFileSync } from 'node:fs';
import path from 'node:path';
import { PACKAGE_ROOT } from './files.js';
import { memoized } from './memoized.js';

/** The script that the build made of a `NAME.bundle.ts`: a module that runs in a page, a worklet or a thread. */
export const bundled = memoized(
  (name: string) => readFileSync(path.join(PACKAGE_ROOT, 'dist/bundles', `${name}.js`), 'utf8'),
  Infinity,
);

/** A bundle as an expression that calls its `install` with `options`, and leaves no global behind. */
export function installer(name: string, options: unknown = null): string {
  return `(() => {\n${bundled(name)}\nreturn bundle.install(${JSON.stringify(options)});\n})()`;
}

/** A tab, as far as page code needs one. */
export interface Framed {
  /** Evaluates an expression in every frame. One that has just gone gives nothing. */
  evaluateInFrames<T>(expression: string): Promise<T[]>;
}

/** The frame that called an exposed function. It is the same object for each document that the frame holds. */
export interface Caller {
  isDetached(): boolean;
  page(): { isClosed(): boolean };
}

/** Tabs that can be given page code. */
export interface Scriptable {
  /** Runs in every frame, those that are open and those to come, before the page's own scripts. */
  addScript(script: string): Promise<void>;
  /** Makes a global function in every frame that calls `receive`, and resolves to what that gives. */
  expose(name: string, receive: (value: unknown, caller?: Caller) => unknown): Promise<void>;
}

/** Calls a method of what a script has provided, in every frame that has it. */
export async function askFrames<T>(tabs: Framed[], script: string, method: string, ...values: unknown[]): Promise<T[]> {
  const expression = `globalThis[Symbol.for('audio-latency.${script}')]?.${method}(...${JSON.stringify(values)})`;
  return (await Promise.all(tabs.map((tab) => tab.evaluateInFrames<T>(expression)))).flat();
}
