// `measure` with no step given, on other people's apps. Ready each as its `start` says, in the folder that
// AUDIO_LATENCY_APPS names. Servers bind to loopback, and no page may name a STUN server or a CDN.
// AUDIO_LATENCY_APPS_MATCH, a regular expression, chooses some by their source or their page.
import { rmSync } from 'node:fs';
import path from 'node:path';
import { median } from 'simple-statistics';
import { cli, linkProject, outcomesOf } from '../support/test.js';
import { goal } from './goal.js';
import { print, timed } from './support.js';

const SAMPLES = { source: 'github.com/webrtc/samples at 6a6b950', start: 'Serve its root on port 7872.' };
const MDN = { source: 'github.com/mdn/webaudio-examples at b52c6e3', start: 'Check it out as mdn.' };
const OWN_SERVER = ', with its own server';
const STAND_IN = ', with a WebSocket server that answers 700 ms after the last loud chunk';

/** `right` is what the command should call it, and `figure` what it should then give. */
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
  // Its grid is empty, and its first row's notes swell, so they have no onset to time.
  { ...MDN, page: 'mdn/step-sequencer', right: 'a player', figure: 'firstSoundMs' },
  // With no effect chosen, it leaves a low-pass filter at 350 Hz in the way.
  { ...MDN, page: 'mdn/voice-change-o-matic', right: 'live monitor', figure: 'endToEndMs', allow: ['--allow=MUFFLED'] },
  {
    source: 'janus and janus-demos 1.1.2, from Debian',
    start: 'Run Janus, and serve the demos on port 7101, with `token` and `apisecret` defined in settings.js.',
    page: 'http://localhost:7101/echotest.html',
    right: 'a call',
    figure: 'endToEndMs',
  },
  {
    source: 'github.com/vasanthv/talk at bd15c0f',
    start: 'Serve it on port 7102, and point it at its own signalling server.',
    page: 'http://localhost:7102/',
    right: 'second browser',
    figure: 'endToEndMs',
  },
  ...[
    ['KoljaB/RealtimeVoiceChat at 37eda59', 7103, 'a voice agent', 'responseMs', STAND_IN],
    ['elevenlabs/packages: convai-widget-embed 0.5.4', 7104, 'a voice agent', 'responseMs', STAND_IN],
    ['goldfire/howler.js at 1d30535', 7105, 'a player', 'firstSoundMs', '', 'examples/player/'],
    ['muhammederdem/mini-player at fed8abe', 7106, 'a player', 'firstSoundMs', ', with a song of its own'],
    ['Externalizable/bongo.cat at 5919406', 7107, 'an instrument', 'triggerMs'],
    ['cwilso/MIDIDrums at 1b463a6', 7108, 'at 100 beats a minute', 'beatErrorMs'],
    ['addpipe/simple-recorderjs-demo at a739aae', 7109, 'a recorder', 'clippedMs'],
    ['mdn/web-dictaphone at f8c2f04', 7110, 'a recorder', 'clippedMs'],
    ['miroslavpejic85/mirotalkc2c at b3b1e57', 7201, 'second browser', 'endToEndMs', OWN_SERVER],
    ['cwilso/Audio-Input-Effects at 5ad3598', 7202, 'live monitor', 'endToEndMs', '', '', ['--allow=PLAYS_TWICE']],
    [
      'openai/openai-agents-python at 7f7a44f',
      7203,
      'a voice agent',
      'responseMs',
      `, from examples/realtime/app/static${STAND_IN}`,
    ],
    ['ableplayer/ableplayer at a1a412e', 7204, 'a player', 'firstSoundMs', '', 'demos/playlist1-audio.html'],
    [
      'jplayer/jPlayer at f3e2cf1',
      7205,
      'a player',
      'firstSoundMs',
      ', with a song',
      'examples/blue.monday/demo-02.html',
    ],
    ['mrcoles/javascript-piano at 74c9033', 7206, 'an instrument', 'triggerMs'],
    ['jonobr1/Patatap at 78c00b2', 7207, 'an instrument', 'triggerMs'],
    ['scottwhudson/metronome at fd8d358', 7208, '120 times a minute', 'beatErrorMs'],
    ['pkalogiros/AudioMass at baa37d5', 7209, 'a recorder', 'clippedMs'],
    ['muaz-khan/RecordRTC at 7252844', 7210, 'a recorder', 'clippedMs', '', 'simple-demos/audio-recording.html'],
    ['amirsanni/Video-Call-App-NodeJS at 152e649', 7301, 'second browser', 'endToEndMs', OWN_SERVER],
    ['borjanebbal/webrtc-node-app at f838a67', 7302, 'second browser', 'endToEndMs', OWN_SERVER],
    [
      'google-gemini/gemini-live-api-examples at 832bc0e',
      7303,
      'a voice agent',
      'responseMs',
      `, from gemini-live-genai-python-sdk/frontend${STAND_IN}`,
    ],
    ['WebDevSimplified/Guitar-Amp at 2885235', 7304, 'live monitor', 'endToEndMs'],
    ['codewithsadee/music-player at 1e1ffb4', 7305, 'a player', 'firstSoundMs'],
    ['DIYgod/APlayer at 52e9fee', 7306, 'a player', 'firstSoundMs', ', from demo, with songs of your own'],
    ['stevengoldberg/juno106 at 34d1db1', 7307, 'an instrument', 'triggerMs'],
    // It steps on animation frames, and so runs slower than its 120.
    ['siggy/beatboxer at d68fd38', 7308, 'a sequencer', 'beatErrorMs'],
    ['collab-project/videojs-record at 26aa124', 7309, 'a recorder', 'clippedMs', '', 'examples/audio-only.html'],
    ['chris-rudmin/opus-recorder at 87e0145', 7310, 'a recorder', 'clippedMs', '', 'example/encoder.html'],
    // docs/benchmark.md reports the first tries of these ten.
    ['i-aryan/quickmeet at 1c00130', 7401, 'second browser', 'endToEndMs', OWN_SERVER],
    ['shanet/WebRTC-Example at 87aa959', 7402, 'second browser', 'endToEndMs', `${OWN_SERVER}, with no TLS`],
    ['aws-samples/sample-nova-sonic-mcp at ff815e8', 7403, 'a voice agent', 'responseMs', `, from public${STAND_IN}`],
    ['xDraga1337/voice-changer at 787bf96', 7404, 'live monitor', 'endToEndMs', '', '', ['--allow=ADDED_SOUND']],
    ['bradtraversy/vanillawebprojects at adc66a1', 7405, 'a player', 'firstSoundMs', ', from music-player'],
    ['likev/html5-audio-player at 8667686', 7406, 'a player', 'firstSoundMs'],
    ['1000mileworld/Piano-Keyboard at a6e0cdb', 7407, 'an instrument', 'triggerMs', '', 'keyboard.html'],
    ['grantjames/metronome at df99df6', 7408, '120 times a minute', 'beatErrorMs'],
    ['closeio/mic-recorder-to-mp3 at e92d0aa', 7409, 'a recorder', 'clippedMs', '', 'samples/'],
    ['kaliatech/web-audio-recording-tests-simpler at ae5439e', 7410, 'a recorder', 'clippedMs'],
  ].map(([repository, port, right, figure, how = '', folder = '', allow]) => ({
    source: `github.com/${repository}`,
    start: `Serve it on port ${port}${how}.`,
    page: `http://localhost:${port}/${folder}`,
    right,
    figure,
    allow,
  })),
];

export async function wholeApps(dir) {
  const folder = process.env.AUDIO_LATENCY_APPS;
  if (!folder) return print('Skipped', 'AUDIO_LATENCY_APPS is not set');
  const chosen = new RegExp(process.env.AUDIO_LATENCY_APPS_MATCH ?? '');
  const [project, rows] = [linkProject(dir), []];
  for (const { source, start, page, right, figure, allow = [] } of APPS.filter((app) =>
    chosen.test(`${app.source} ${app.page}`),
  )) {
    const url = page.startsWith('http') ? page : path.resolve(folder, page);
    const flags = ['--offline', '--json', '--save=scenarios/app.yaml', ...allow];
    const { value, wallS } = await timed(() => cli(['measure', url, ...flags], { cwd: dir }));
    const ms = value.exitCode === 0 ? JSON.parse(value.stdout)[figure]?.p50 : undefined;
    const isRight = ms !== undefined && value.stderr.replaceAll('\n', ' ').includes(right);
    const replay = isRight && (await project.test());
    const replays = isRight && outcomesOf(project.reports).app === 'passed';
    rmSync(path.join(dir, 'scenarios'), { recursive: true, force: true });
    rows.push({ isRight, replays, wallS });
    const outcome = `${figure} ${ms} in ${Math.round(wallS)} s; its saved test ${replays ? 'passes' : `does not pass:\n${replay.all}`}`;
    print(page, isRight ? outcome : `WRONG (${source}. ${start})\n${value.stderr}`);
  }
  const count = (key) => rows.filter((row) => row[key]).length;
  goal(`Right at the first try, of ${rows.length}`, count('isRight'), { least: 0.8 * rows.length });
  goal('Saved tests that pass', count('replays'), { least: count('isRight') });
  goal('Median time, s', median(rows.map(({ wallS }) => wallS)), { most: 30 });
}
