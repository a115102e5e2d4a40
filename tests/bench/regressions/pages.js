// Each of these writes good/NAME.js and bad/NAME.js into `site`, and gives what is wrong with each bad one.
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { execa } from 'execa';
import { RELEASES } from './releases.js';
import { CHANGES } from './twins/changes.mjs';

const SIDES = ['good', 'bad'];
const aliasOf = (library, version) => `${library.replace(/\W/g, '')}-${version}`;

/** The libraries are fetched from npm, and not kept. */
export async function libraryPages(site) {
  const packages = path.join(site, '../packages');
  mkdirSync(packages, { recursive: true });
  writeFileSync(path.join(packages, 'package.json'), '{}');
  const wanted = Object.values(RELEASES).flatMap(({ library, good, bad, peers = [] }) => [
    ...[good, bad].map((version) => `${aliasOf(library, version)}@npm:${library}@${version}`),
    ...peers,
  ]);
  await execa('npm', ['install', '--ignore-scripts', '--legacy-peer-deps', '--no-audit', ...wanted], { cwd: packages });
  for (const [name, release] of Object.entries(RELEASES))
    for (const side of SIDES)
      await build({
        absWorkingDir: packages,
        entryPoints: [path.join(import.meta.dirname, 'libraries', `${release.page}.js`)],
        alias: { [release.library]: aliasOf(release.library, release[side]) },
        bundle: true,
        outfile: path.join(site, side, `${name}.js`),
        logLevel: 'error',
      });
  return Object.entries(RELEASES).map(([name, { library, bad, fault }]) => [name, `${library} ${bad}: ${fault}`]);
}

export async function twinPages(site) {
  const page = path.join(import.meta.dirname, 'twins/page.js');
  const entryPoints = Object.keys(CHANGES).flatMap((name) =>
    SIDES.map((side) => ({ in: page, out: `${side}/${name}` })),
  );
  await build({ entryPoints, bundle: true, outdir: site, logLevel: 'error' });
  return Object.entries(CHANGES);
}
