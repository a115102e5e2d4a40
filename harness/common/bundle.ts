import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const bundles = new Map<string, Promise<string>>();

/**
 * Turns a module that runs elsewhere (a page, a worklet, a thread) into one script.
 * `module` has no extension: it is TypeScript in the checkout and JavaScript in the package.
 */
export function bundle(module: URL, platform: 'browser' | 'node'): Promise<string> {
  const stem = fileURLToPath(module);
  let script = bundles.get(stem);
  if (!script) {
    script = build({
      entryPoints: [existsSync(`${stem}.ts`) ? `${stem}.ts` : `${stem}.js`],
      bundle: true,
      write: false,
      platform,
      format: platform === 'node' ? 'cjs' : 'iife',
      logLevel: 'silent',
    }).then(({ outputFiles }) => outputFiles[0]!.text);
    bundles.set(stem, script);
  }
  return script;
}
