import { readFileSync } from 'node:fs';
import path from 'node:path';
import { PACKAGE_ROOT } from './files.js';

const scripts = new Map<string, string>();

/** The script that the build made of a `NAME.bundle.ts`: a module that runs in a page, a worklet or a thread. */
export function bundled(name: string): string {
  if (!scripts.has(name))
    scripts.set(name, readFileSync(path.join(PACKAGE_ROOT, 'dist/bundles', `${name}.js`), 'utf8'));
  return scripts.get(name)!;
}

/** A bundle as an expression that calls its `install` with `options`, and leaves no global behind. */
export function installer(name: string, options: unknown = null): string {
  return `(() => {\n${bundled(name)}\nreturn bundle.install(${JSON.stringify(options)});\n})()`;
}
