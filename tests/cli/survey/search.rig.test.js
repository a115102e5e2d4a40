import { readFileSync } from 'node:fs';
import { listenOnLoopback } from '../../../harness/common/server.js';
import { Search } from '../../../harness/cli/survey/search.js';
import { scenarioOf } from '../../../harness/cli/survey/finding.js';
import { survey } from '../../../harness/cli/survey/survey.js';
import { Visit } from '../../../harness/cli/survey/visit.js';
import { startMeetingServer } from '../../../scenarios/example-meeting/server.js';
import { errorOf, expect, fixture, test, UNTIMED } from '../../support/test.js';

const SCRIPT = `<script>
  const begin = () => void navigator.mediaDevices.getUserMedia({ audio: true });
  let context;
  const note = (afterS = 0) => {
    context ??= new AudioContext();
    const tone = new OscillatorNode(context), atS = context.currentTime + afterS;
    tone.connect(new GainNode(context, { gain: 0.3 })).connect(context.destination);
    tone.start(atS); tone.stop(atS + 0.05);
  };</script>`;
const keysFor = (url, steps = []) => ({ pipeline: 'page', page: { url, steps, offline: true } });
const quietly = { tell: () => undefined, commandWith: JSON.stringify };

/** A server of whatever `pageAt` gives for a path, which notes what it was asked for. */
async function serve(pageAt) {
  const asked = [];
  const server = await listenOnLoopback(({ url }, response) => {
    asked.push(url);
    const page = pageAt(url);
    if (page?.startsWith('http')) response.writeHead(302, { Location: page }).end();
    else response.writeHead(200, { 'Content-Type': 'text/html; charset=utf-8' }).end(`<!doctype html>${SCRIPT}${page}`);
  });
  return { ...server, asked };
}

const others = Array.from({ length: 300 }, (_, i) => `<button>Item ${i}</button>`).join('');
const STARTS = [
  ['<div style="width: 60px; height: 60px; cursor: pointer" onclick="begin()"></div>', ['div']],
  ['<a onclick="begin()">listen</a>', ['text="listen"']],
  ['<input type="checkbox" id="on" hidden onchange="begin()"><label for="on">Listen</label>', ['[for="on"]']],
  ['<h1>Click anywhere to begin</h1><script>addEventListener("click", begin)</script>', ['body']],
  ['<p>Press Space</p><script>onkeydown = ({ code }) => code === "Space" && begin()</script>', ['Space']],
  [
    '<form onsubmit="begin(); return false"><input id="who" required><button id="in">Join</button></form>',
    ['#who', '#in'],
  ],
  [
    `${others}<x-app><template shadowrootmode="open"><button onclick="begin()"><i class="fa-microphone">*</i></button></template></x-app>`.replace(
      '*',
      '&nbsp;&nbsp;',
    ),
    ['button >> visible=true >> nth=300'],
  ],
  [`<iframe srcdoc="<button id='in' onclick='parent.eval(\`begin()\`)'>Talk</button>"></iframe>`, ['#in']],
  [
    '<button id="go" onclick="begin()">Start</button><dialog id="hi"><button id="ok" onclick="hi.close()">Got it</button></dialog><script>hi.showModal()</script>',
    ['#ok', '#go'],
  ],
  [
    '<button id="go" hidden onclick="begin()">Start</button><script>setTimeout(() => (go.hidden = false), 2500)</script>',
    ['#go'],
  ],
  [
    '<input id="who" placeholder="Your name"><button id="in" onclick="who.value && begin()">Onward</button>',
    ['#who', '#in'],
  ],
  [
    `<button id="go" onclick="lobby.hidden = false">Get started</button>
    <p id="lobby" hidden><input id="room" oninput="join.disabled = false"><button id="join" disabled onclick="begin()">Join</button></p>`,
    ['#go', '#room', '#join'],
  ],
  [
    '<button id="slow" onclick="begin(); for (const at = Date.now(); Date.now() < at + 3500; );">Start</button>',
    ['#slow'],
  ],
  ['<button id="dud">Play</button><button id="own" onclick="begin()">Voice</button>', ['#own']],
];

test('it finds each way to start, and keeps only the steps that are needed', UNTIMED, async () => {
  let page = '';
  const server = await serve(() => page);
  await Visit.to(scenarioOf(keysFor(server.origin)), async (visit) => {
    for (const [html, wanted] of STARTS) {
      page = html;
      await visit.open();
      const search = new Search(visit, { wants: ['microphone'] }, quietly.tell);
      const sign = (await search.begin([])) ?? (await search.find());
      const steps = search.steps.flatMap(({ click, fill, press }) => click ?? fill ?? press ?? []);
      expect.soft([sign, ...steps], html.slice(-200)).toEqual(['microphone', ...wanted]);
    }
  }).finally(() => server.close());
});

test('it submits no password, stays in the origin, and presses nothing that reads as harmful', UNTIMED, async () => {
  const other = await serve(() => '');
  const harm = (name) => `onclick="fetch('/harm/${name}')"`;
  const page = `<main><div><div><div><div>
    <button aria-label="Delete everything" ${harm('label')}>▶</button>
    <button title="Sign out" ${harm('title')}>Start</button>
    <button ${harm('icon')}><i class="fa fa-trash"></i>Play</button>
    <button ${harm('sprite')}><svg width="9" height="9"><use href="#icon-send"/></svg></button>
    <button autofocus ${harm('focus')}>Pay and listen</button>
    <div ${harm('holder')} title="Buy"><span onclick="0">Play</span></div>
    <a href="${other.origin}/link">Listen</a>
    <button onclick="window.open('${other.origin}/popup'); location = '${other.origin}/script'">Start now</button>
    <a href="/away">Listen here</a>
    <button onclick="fetch('/safe')">Blue</button></div></div></div></div></main>
    <form action="/harm/password"><input name="name"><input type="password" value="stored"><button>Join</button></form>
    <script>addEventListener('keydown', () => {})</script>`;
  const server = await serve((path) => (path === '/away' ? `${other.origin}/redirect` : page));
  const error = await errorOf(() => survey(keysFor(server.origin), quietly));
  await Promise.all([server.close(), other.close()]);
  expect(error.message).toMatch(/It tried "Start now"[^]*"Join" \(may submit a password\)[^]*--storage-state/);
  expect(server.asked).toEqual(expect.arrayContaining(['/away', '/safe']));
  expect([...server.asked.filter((path) => path.startsWith('/harm')), ...other.asked]).toEqual([]);
});

test('a key is a note or only starts the app, and sound with no beat is a player', UNTIMED, async () => {
  const pages = {
    '/synth': '<button id="on" onclick="onkeydown = () => note()">Power</button>',
    '/key': '<script>onkeydown = () => [0, 0.3, 0.9, 1.1, 1.8, 2.1, 2.3, 3, 3.4, 4].map((atS) => note(atS))</script>',
  };
  const server = await serve((path) => pages[path]);
  const found = async (path) => (await survey(keysFor(server.origin + path, [{ press: 'k' }]), quietly)).keys;
  const [synth, key] = [await found('/synth'), await found('/key').finally(() => server.close())];
  expect(synth).toMatchObject({ page: { steps: [{ click: '#on' }] }, trigger: { press: 'k' } });
  expect(key).toMatchObject({ page: { steps: [{ press: 'k' }] }, plays: 'any' });
});

test(
  'it holds a piano key, fills an empty grid, finds a take that no element has, and obeys a kind',
  UNTIMED,
  async () => {
    const keys = ['C4', 'D4', 'E4', 'F4'].map(
      (name) => `<div onmousedown="down()" onmouseup="clearTimeout(timer)">${name}</div>`,
    );
    const pages = {
      '/piano': `${keys.join('')}<script>let timer; const down = () => (timer = setTimeout(note, 60));</script>`,
      '/grid': `<p>Tempo: 150</p>${'<input type="checkbox">'.repeat(16)}<button id="go">Play</button><script>go.onclick = () => {
      const cells = document.querySelectorAll('input');
      for (let step = 0; step < 99; step++) if (cells[step % 16].checked && step % 16 !== 8) note(0.1 + step / 10);
    };</script>`,
      '/running': `${'<button class="beat" onclick="this.value = 1"></button>'.repeat(16)}<script>onclick = () => {
      onclick = null;
      const cells = document.querySelectorAll('button');
      setTimeout(() => { for (let step = 0; step < 99; step++) if (cells[step % 16].value) note(0.1 + step / 8); }, 1500);
    };</script>`,
      '/blob': `<button id="rec">Record</button><button id="end">Stop</button><script>rec.onclick = async () => {
      alert('Speak now');
      const recorder = new MediaRecorder(await navigator.mediaDevices.getUserMedia({ audio: true }));
      recorder.ondataavailable = ({ data }) => URL.createObjectURL(data);
      recorder.start();
      end.onclick = () => recorder.stop();
    };</script>`,
      '/pad': '<button id="go" onclick="note()">Play</button>',
    };
    const [server, told] = [await serve((path) => pages[path]), []];
    const found = async (path, kind, steps) =>
      (await survey(keysFor(server.origin + path, steps), { ...quietly, kind, tell: (text) => told.push(text) })).keys;
    try {
      expect((await found('/piano')).trigger).toMatchObject({ click: 'text="C4"', holdMs: 150 });
      expect(await found('/grid')).toMatchObject({ beat: 150, pattern: true });
      expect(await found('/running')).toMatchObject({ beat: 120 });
      expect((await found('/blob')).records).toEqual({ stop: '#end', from: 'blob' });
      expect((await found('/pad', 'instrument', [{ click: '#go' }])).trigger).toMatchObject({ click: '#go' });
    } finally {
      await server.close();
    }
    expect(told).toEqual(expect.arrayContaining(['The page says: "Speak now"', 'Taking your step: click #go']));
  },
);

test('a room with a Record button is a call, which its guests enter by its own address', UNTIMED, async () => {
  const [server, signalling] = [
    await serve(() => readFileSync(fixture('pages/lobby.html'), 'utf8')),
    await startMeetingServer(),
  ];
  const url = `${server.origin}/?socket=${signalling.url.replace('http', 'ws')}`;
  const { keys } = await survey(keysFor(url), quietly).finally(() => Promise.all([server.close(), signalling.close()]));
  expect(keys).toMatchObject({
    endpoints: 2,
    page: { url: expect.stringContaining('&room='), steps: [{ fill: '#who' }, { click: '#enter' }] },
  });
});

test('a page with nothing to press is quoted', UNTIMED, async () => {
  const server = await serve(
    () => '<title>Synth</title><p>Use a larger screen.</p><script>onkeydown = () => 0</script>',
  );
  const error = await errorOf(() => survey(keysFor(server.origin), quietly)).finally(() => server.close());
  expect(error.message).toContain('nothing to press, and says: "Use a larger screen."');
});
