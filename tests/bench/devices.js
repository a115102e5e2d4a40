// The microphone and the speaker of a test, in a user's project.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { median } from 'simple-statistics';
import { encodeWav } from '../../dist/sound/signal/wav.js';
import { installRecognizer } from '../../dist/sound/words/install.js';
import { ding } from '../support/dings.js';
import { fixture, linkProject, readJson, ROOT } from '../support/test.js';
import { goal } from './goal.js';
import { print } from './support.js';

/** Runs some of devices-spec.mjs. Gives each test's result, and what the tests noted. */
async function runSpec(dir, args, env) {
  const project = linkProject(dir);
  copyFileSync(new URL('devices-spec.mjs', import.meta.url), path.join(dir, 'devices.spec.mjs'));
  copyFileSync(fixture('pages/sounds.html'), path.join(dir, 'sounds.html'));
  writeFileSync(path.join(dir, 'ding.wav'), encodeWav(ding(880)));
  writeFileSync(path.join(dir, 'notes.jsonl'), '');
  await project.test(['devices.spec', '--timeout=180000', '--reporter=json', ...args], {
    AGENT_SERVER: pathToFileURL(path.join(ROOT, 'scenarios/example-agent/server.js')).href,
    PLAYWRIGHT_JSON_OUTPUT_FILE: path.join(dir, 'run.json'),
    ...env,
  });
  const results = readJson(dir, 'run.json').suites[0].specs.flatMap(({ tests }) =>
    tests.flatMap((each) => each.results),
  );
  const notes = readFileSync(path.join(dir, 'notes.jsonl'), 'utf8').split('\n').filter(Boolean).map(JSON.parse);
  for (const { error } of results) if (error) print('A test failed', error.message);
  return { results, noted: (name) => notes.flatMap((note) => note[name] ?? []) };
}

const worstOf = (values) => (values.length > 0 ? Math.max(...values.map(Math.abs)) : NaN);

export async function devices(dir) {
  await installRecognizer();
  for (const rig of ['pulse', 'page']) {
    const { noted } = await runSpec(path.join(dir, rig), ['--grep=times'], { AUDIO_LATENCY_RIG: rig });
    const [storedMs, waitMs, audibleMs] = ['storedErrorMs', 'waitErrorMs', 'audibleMs'].map(noted);
    goal(`${rig}: live against stored, worst of ${storedMs.length}, ms`, worstOf(storedMs), { most: 1 });
    goal(`${rig}: error of a known wait, worst of ${waitMs.length}, ms`, worstOf(waitMs), { most: 2 });
    print('  its median', median(waitMs.map(Math.abs)).toFixed(3));
    goal(`${rig}: toBeAudible after the sound, worst of ${audibleMs.length}, ms`, worstOf(audibleMs), { most: 150 });
    print('  its median', median(audibleMs).toFixed(0));
  }
  const { results, noted } = await runSpec(path.join(dir, 'turn'), ['--grep=one turn']);
  const ratios = noted('soundMs').map((soundMs, i) => results[i].duration / soundMs);
  print('One turn over its sound, with the recognizer loading', ratios[0].toFixed(2));
  goal(`One turn over its sound, median of the next ${ratios.length - 1}`, median(ratios.slice(1)), { most: 1.4 });
}

export async function manyTurns(dir) {
  await installRecognizer();
  const { results } = await runSpec(dir, ['--grep=verdict', '--workers=4', '--fully-parallel']);
  goal(
    `Wrong verdicts in ${results.length} tests, on 4 workers`,
    results.filter(({ status }) => status !== 'passed').length,
    { most: 0 },
  );
}
