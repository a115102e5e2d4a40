// The build's second step, after tsc.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';

/** Each of these is dozens or hundreds of modules, and Playwright's loader takes milliseconds over every one. */
const INLINED = [
  '@sinclair/typebox',
  '@observablehq/plot',
  'linkedom',
  'execa',
  'ajv',
  'yaml',
  '@exodus/bytes',
  'proper-lockfile',
];

// A module that runs in a page, a worklet or a thread becomes one script.
for (const name of readdirSync('harness', { recursive: true, encoding: 'utf8' })) {
  if (!name.endsWith('.bundle.ts')) continue;
  buildSync({
    entryPoints: [path.join('harness', name)],
    outfile: `dist/bundles/${path.basename(name, '.bundle.ts')}.js`,
    bundle: true,
    ...(name.split(path.sep).includes('page')
      ? { format: 'iife', globalName: 'bundle' }
      : { format: 'cjs', platform: 'node' }),
  });
}

// What Playwright loads becomes a few chunks. They lie two levels down, as PACKAGE_ROOT expects.
const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const { metafile } = buildSync({
  entryPoints: ['harness/index.ts', 'harness/playwright/reporter.ts'],
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: [
    ...Object.keys({ ...dependencies, ...peerDependencies }).filter((name) => !INLINED.includes(name)),
    'canvas',
  ],
  // Some of those are CommonJS.
  banner: {
    js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
  },
  metafile: true,
});

const inlined = Object.keys(metafile.inputs).flatMap(
  (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? [],
);
const notices = [...new Set(inlined)].sort().map((dir) => {
  const file = readdirSync(dir).find((name) => /^licen[cs]e/i.test(name));
  const { name, license } = JSON.parse(readFileSync(path.join(dir, 'package.json'), 'utf8'));
  return `${name} (${license})\n\n${file ? readFileSync(path.join(dir, file), 'utf8') : ''}`;
});
writeFileSync('dist/chunks/LICENSES.txt', `These packages are bundled here.\n\n${notices.join('\n\n')}`);
