// `measure` with no step given, on other people's apps. Ready each as its `start` says, in the folder that
// AUDIO_LATENCY_APPS names. Servers bind to loopback, and no page may name a STUN server or a CDN.
import { rmSync } from 'node:fs';
import path from 'node:path';
import { median } from 'simple-statistics';
import { cli, linkProject, outcomesOf } from '../support/test.js';
import { goal } from './goal.js';
import { print, timed } from './support.js';

const SAMPLES = { source: 'github.com/webrtc/samples at 6a6b950', start: 'Serve its root on port 7872.' };
const MDN = { source: 'github.com/mdn/webaudio-examples at b52c6e3', start: 'Check it out as mdn.' };

/** `right` is what the command should call it, and `figure` what it should then give. The search was built on these. */
const APPS = [
  {
    source: 'peer-calls 3.0.21, from npm',
    start: 'Empty `iceServers` in config/default.yaml, and run `BIND=127.0.0.1 PORT=7870 node lib/index.js`.',
    page: 'http://127.0.0.1:7870/',
    right: 'second browser',
    figure: 'endToEndMs',
  },
  {
    source: 'gradio 6.8.0, from conda-forge',
    start: 'Launch `Interface(lambda a: a, Audio(sources=["microphone"]), "audio")` on port 7871, with analytics off.',
    page: 'http://127.0.0.1:7871/',
    right: 'a recorder',
    figure: 'clippedMs',
  },
  {
    ...SAMPLES,
    page: 'http://127.0.0.1:7872/src/content/getusermedia/record/',
    right: 'a recorder',
    figure: 'clippedMs',
  },
  {
    ...SAMPLES,
    page: 'http://127.0.0.1:7872/src/content/peerconnection/audio/',
    right: 'a call',
    figure: 'endToEndMs',
  },
  {
    source: 'webamp 2.3.1, from npm',
    start: 'Unpack it, and add an index.html that renders `new Webamp({ initialTracks })` with a song of 95 s.',
    page: 'webamp-2.3.1',
    right: 'a player',
    figure: 'firstSoundMs',
  },
  {
    source: '@podlove/web-player 5.13.0, from npm',
    start: "Unpack it, and add an index.html that calls `podlovePlayer` with that song and `base: '/'`.",
    page: 'podlove-web-player-5.13.0',
    right: 'a player',
    figure: 'firstSoundMs',
  },
  {
    source: 'github.com/wesbos/JavaScript30 at c36f2ed',
    start: 'Copy its first folder as drums.',
    page: 'drums/index-FINISHED.html',
    right: 'an instrument',
    figure: 'triggerMs',
  },
  {
    source: 'github.com/cwilso/metronome at 28a6e49',
    start: 'Check it out as metronome. It plays sixteenths at 120.',
    page: 'metronome',
    right: '480 times a minute',
    figure: 'beatErrorMs',
  },
  // Its pattern is empty, so a cell must be set before Play.
  { ...MDN, page: 'mdn/step-sequencer', right: 'a player', figure: 'firstSoundMs' },
  { ...MDN, page: 'mdn/voice-change-o-matic', right: 'live monitor', figure: 'endToEndMs' },
];

export async function wholeApps(dir) {
  const folder = process.env.AUDIO_LATENCY_APPS;
  if (!folder) return print('Skipped', 'AUDIO_LATENCY_APPS is not set');
  const [project, rows] = [linkProject(dir), []];
  for (const { source, start, page, right, figure } of APPS) {
    const url = page.startsWith('http') ? page : path.resolve(folder, page);
    const measure = (flag) => cli(['measure', url, '--offline', flag], { cwd: dir });
    const { value, wallS } = await timed(() => measure('--json'));
    const ms = value.exitCode === 0 ? JSON.parse(value.stdout)[figure]?.p50 : undefined;
    const isRight = ms !== undefined && value.stderr.replaceAll('\n', ' ').includes(right);
    const isSaved = isRight && (await measure('--save=scenarios/app.yaml')).exitCode === 0;
    const replays = isSaved && (await project.test()) && outcomesOf(project.reports).app === 'passed';
    rmSync(path.join(dir, 'scenarios'), { recursive: true, force: true });
    rows.push({ isRight, replays, wallS });
    const outcome = `${figure} ${ms} in ${Math.round(wallS)} s; its saved test ${replays ? 'passes' : 'does not pass'}`;
    print(page, isRight ? outcome : `WRONG (${source}. ${start})\n${value.stderr}`);
  }
  const count = (key) => rows.filter((row) => row[key]).length;
  goal(`Right at the first try, of ${APPS.length}`, count('isRight'), { least: 0.8 * APPS.length });
  goal('Saved tests that pass', count('replays'), { least: count('isRight') });
  goal('Median time, s', median(rows.map(({ wallS }) => wallS)), { most: 30 });
}
