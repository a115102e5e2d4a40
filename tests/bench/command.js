import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { mean, median } from 'simple-statistics';
import { linkProject, readJson, ROOT } from '../support/test.js';
import { goal } from './goal.js';
import { print, timed } from './support.js';

/** The whole of `playwright test`, in a user's project with one default scenario. */
export async function command(dir) {
  const project = linkProject(dir);
  mkdirSync(path.join(dir, 'scenarios'));
  writeFileSync(path.join(dir, 'scenarios/baseline.yaml'), 'pipeline: baseline');
  const takes = [];
  while (takes.length < 5) {
    const { wallS } = await timed(() => project.test());
    const [{ recording, endToEndMs, environment }] = readJson(project.reports, 'results.json').scenarios;
    const audioS = statSync(path.join(project.reports, recording, 'bus.wav')).size / 4 / 48_000;
    takes.push({ wallS, audioS, readings: endToEndMs.count, environment });
  }
  writeFileSync(
    path.join(dir, 'latency.spec.mjs'),
    "import { test } from '@playwright/test'; test('empty', () => {});",
  );
  project.configure("reporter: 'list'");
  const emptyS = [];
  while (emptyS.length < 5) emptyS.push((await timed(() => project.test())).wallS);
  const { browser, cpu, cores, node } = takes[0].environment;
  print('Machine', `${cpu}, ${cores} cores, Chromium ${browser}, Node ${node}`);
  print('The whole command, s', median(takes.map(({ wallS }) => wallS)).toFixed(1));
  print('An empty Playwright test, s', median(emptyS).toFixed(1));
  goal('Over the length of its bus recording', median(takes.map(({ wallS, audioS }) => wallS / audioS)), { most: 1.9 });
  goal('Seconds a reading', median(takes.map(({ wallS, readings }) => wallS / readings)), { most: 0.37 });
}

export async function packages(dir) {
  const npm = (cwd, ...args) => execa('npm', args, { cwd });
  await npm(ROOT, 'pack', '--pack-destination', dir);
  const { name, version } = readJson(ROOT, 'package.json');
  writeFileSync(path.join(dir, 'package.json'), '{}');
  await npm(dir, 'install', '--prefer-offline', `./${name}-${version}.tgz`);
  const { stdout } = await npm(dir, 'ls', '--omit=dev', '--all', '--parseable');
  goal("Packages in a user's project", stdout.split('\n').length - 1, { most: 290 });
}

/** What Playwright's own recorders cost a measurement of a page that animates. */
export async function recorders(dir) {
  const project = linkProject(dir);
  writeFileSync(
    path.join(dir, 'latency.spec.mjs'),
    `import { test } from 'playwright-audio-latency';
    test('call', async ({ page, audioLatency }) => {
      const url = await audioLatency.serve(${JSON.stringify(path.join(ROOT, 'tests/fixtures/cases'))});
      const reopen = async () => {
        await page.goto(url + 'video-call.html');
        await page.click('#go');
      };
      await reopen();
      await audioLatency.measure({ reopen, runs: 4 });
    });`,
  );
  for (const use of ['', "trace: 'on'", "video: 'on'"]) {
    project.configure(`use: { ${use} }`);
    const { all } = await project.test();
    const [result] = readJson(project.reports, 'results.json').scenarios;
    const label = `A video call with ${use || 'no recorder'}`;
    if (!result?.endToEndMs) {
      print(label, /Error.*/.exec(all)[0]);
      continue;
    }
    const { runs } = readJson(project.reports, result.recording, 'recording.json');
    print(
      label,
      `${Math.round(mean(runs.map(({ cpuPercent }) => cpuPercent)))}% of the CPU, ${result.endToEndMs.p50} ms`,
    );
  }
}
