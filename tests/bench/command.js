import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { mean, median, sum } from 'simple-statistics';
import { linkProject, readJson, ROOT, run } from '../support/test.js';
import { goal } from './goal.js';
import { print, timed } from './support.js';

/** The whole of `playwright test`, in a user's project with one default scenario. */
export async function command(dir) {
  const project = linkProject(dir);
  mkdirSync(path.join(dir, 'scenarios'));
  writeFileSync(path.join(dir, 'scenarios/baseline.yaml'), 'pipeline: baseline');
  const taken = async (env) => {
    const { wallS } = await timed(() => project.test([], env));
    const { scenarios } = readJson(project.reports, 'results.json');
    const audioS = scenarios.map(
      ({ recording }) => statSync(path.join(project.reports, recording, 'bus.wav')).size / 4 / 48_000,
    );
    return { wallS, audioS: sum(audioS), environment: scenarios[0].environment };
  };
  const [takes, onPage, ofThree] = [[], [], []];
  while (takes.length < 5) {
    takes.push(await taken());
    onPage.push(await taken({ AUDIO_LATENCY_RIG: 'page' }));
  }
  for (const name of ['second', 'third']) writeFileSync(path.join(dir, `scenarios/${name}.yaml`), 'pipeline: baseline');
  while (ofThree.length < 3) ofThree.push(await taken());
  writeFileSync(
    path.join(dir, 'latency.spec.mjs'),
    "import { test } from '@playwright/test'; test('empty', () => {});",
  );
  project.configure("reporter: 'list'");
  const emptyS = [];
  while (emptyS.length < 5) emptyS.push((await timed(() => project.test())).wallS);

  const usual = (all, key) => median(all.map((each) => each[key]));
  const [wallS, audioS] = [usual(takes, 'wallS'), usual(takes, 'audioS')];
  const { browser, cpu, cores, node } = takes[0].environment;
  print('Machine', `${cpu}, ${cores} cores, Chromium ${browser}, Node ${node}`);
  print(
    'The whole command, its audio, and an empty test, s',
    [wallS, audioS, median(emptyS)].map((s) => s.toFixed(1)).join(', '),
  );
  goal('The command less an empty test, over its audio', (wallS - median(emptyS)) / audioS, { most: 1.3 });
  goal(
    'Each further scenario, over its audio',
    (usual(ofThree, 'wallS') - wallS) / (usual(ofThree, 'audioS') - audioS),
    { most: 1.15 },
  );
  goal('The whole command on the page rig, s', usual(onPage, 'wallS'), { most: Number(wallS.toFixed(1)) });
}

export async function start(dir) {
  const { wallS } = await timed(() =>
    run('npm', ['start'], { cwd: ROOT, env: { AUDIO_LATENCY_REPORTS: dir }, reject: true }),
  );
  goal('npm start, s', wallS, { most: 120 });
}

export async function packages(dir) {
  const npm = (cwd, ...args) => execa('npm', args, { cwd });
  await npm(ROOT, 'pack', '--pack-destination', dir);
  const { name, version } = readJson(ROOT, 'package.json');
  writeFileSync(path.join(dir, 'package.json'), '{}');
  await npm(dir, 'install', '--prefer-offline', `./${name}-${version}.tgz`);
  const { stdout } = await npm(dir, 'ls', '--omit=dev', '--all', '--parseable');
  goal("Packages in a user's project", stdout.split('\n').length - 1, { most: 299 });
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
      await audioLatency.measure({ reopen, runs: 4, signal: { source: 'click' } });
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
