import { startEchoSfu, startEchoSocket, startProxy, startTurn } from '../../support/servers.js';
import { aCase, expect, fixture, linkProject, readJson, test, UNTIMED } from '../../support/test.js';

/** A call's own share was 110 to 200 ms in our runs, and must stay well under one delay. */
const DELAY_MS = 350;
// With one path only, `arrival: first` saves the wait for a later one.
const through = (url, more) => ({
  pipeline: 'page',
  runs: 1,
  page: { url },
  network: { delayMs: DELAY_MS },
  arrival: 'first',
  signal: { source: 'click', clicks: 3 },
  trace: 'off',
  ...more,
});
const socketPage = (url, more = '') => fixture(`pages/socket.html?url=${encodeURIComponent(url)}` + more);

/** The browser's own share varies from call to call, but is far from one more delay. */
function expectTwoPasses(result) {
  expect(result.error).toBeNull();
  expect(result.runs[0].relay.passes).toBe(2);
  expect(Math.floor(result.endToEndMs.p50 / DELAY_MS)).toBe(2);
  expect(result.stages).toContainEqual({ name: 'network', ms: expect.closeTo(2 * DELAY_MS, -1), estimate: false });
}

test('by way of a WebRTC server, the delay applies twice', async ({ measure }) => {
  const server = await startEchoSfu();
  expectTwoPasses(await measure(through(`http://127.0.0.1:${server.port}/`)).finally(server.stop));
});

test('by way of a TURN server, the delay applies twice', async ({ measure, dir }) => {
  const server = await startTurn(dir);
  expectTwoPasses(await measure(through(fixture(`pages/turn.html?port=${server.port}`))).finally(server.stop));
});

test("by way of a worker's wss, the delay applies twice", async ({ measure, dir }) => {
  const server = await startEchoSocket(dir);
  const browser = { args: ['--ignore-certificate-errors'] };
  expectTwoPasses(
    await measure(through(socketPage(`wss://localhost:${server.port}`, '&worker'), { browser })).finally(server.stop),
  );
});

test(
  'a WebSocket server that dies in a run is named, with what was read before; and so is one that refuses',
  UNTIMED,
  async ({ measure }) => {
    const server = await startEchoSocket();
    const scenario = through(socketPage(`ws://127.0.0.1:${server.port}`), { signal: 'noise', durationS: 13 });
    const died = await measure(scenario, { progress: (text) => text.startsWith('10 of') && server.stop() });
    expect(died).toMatchObject({
      status: 'unmeasured',
      error: { code: 'SERVER_LOST', message: expect.stringContaining('The sound stopped') },
    });
    expect(died.endToEndMs.min).toBeGreaterThan(2 * DELAY_MS);
    expect((await measure(through(scenario.page.url))).error).toEqual({
      code: 'SERVER_LOST',
      message: expect.stringContaining('ECONNREFUSED'),
    });
  },
);

test('a call that may use any way, and needs TURN, connects through the link', UNTIMED, async ({ measure, dir }) => {
  const server = await startTurn(dir);
  const result = await measure(through(fixture(`pages/turn.html?any&port=${server.port}`))).finally(server.stop);
  expect(result.error).toBeNull();
  expect(result.endToEndMs.min).toBeGreaterThan(DELAY_MS);
});

test(
  "a call that negotiates again never shows the browser's own address, and stays on the link",
  UNTIMED,
  async ({ measure }) => {
    const result = await measure(through(fixture('pages/renegotiates.html')));
    const offered = readJson(result.dir, 'recording.json').pageLog.filter((line) => line.includes('offers'));
    expect(offered.length).toBeGreaterThan(0);
    expect(offered.filter((line) => !/offers 127\.0\.0\./.test(line))).toEqual([]);
    expect([result.error, result.warnings.filter(({ code }) => code === 'PAGE_ERROR')]).toEqual([null, []]);
    expect(result.endToEndMs.min).toBeGreaterThan(DELAY_MS);
  },
);

test('sound over a data channel crosses the link once', UNTIMED, async ({ measure }) => {
  const result = await measure(
    aCase('data-channel', { network: { delayMs: 100 }, arrival: 'first', signal: { clicks: 3 } }),
  );
  expect(result).toMatchObject({ error: null, runs: [{ relay: { passes: 1 } }] });
  expect(result.endToEndMs.min).toBeGreaterThan(100 + 80);
});

test(
  'traffic is no proof that the sound crossed the link, and a socket that the page closes is no lost server',
  UNTIMED,
  async ({ measure }) => {
    const server = await startEchoSocket();
    const url = fixture(`pages/telemetry.html?url=ws://127.0.0.1:${server.port}`);
    try {
      expect((await measure(through(url, { signal: 'speech', network: { delayMs: 5 } }))).error).toEqual({
        code: 'RELAY_BYPASSED',
        message: expect.stringContaining('never crossed the link'),
      });
      const hungUp = await measure(through(`${url}&hangsUp`, { signal: 'noise', durationS: 6, network: undefined }));
      expect(hungUp.error.code).toBe('SOUND_STOPPED');
    } finally {
      await server.stop();
    }
  },
);

test("under a network, a project's proxy, flags and host rules still hold", async ({ dir, write }) => {
  const server = await startEchoSocket();
  const proxy = await startProxy(fixture('pages/socket.html'), server.port);
  const pageAt = (origin, socket) => through(`${origin}/?url=${encodeURIComponent(socket)}`);
  write('scenarios/proxied.json', pageAt('http://app.test', 'ws://voice.test'));
  write('scenarios/ruled.json', pageAt('http://app.test', 'ws://direct.invalid'));
  const launchOptions = {
    proxy: { server: `http://127.0.0.1:${proxy.port}`, bypass: 'direct.invalid' },
    args: [
      '--unsafely-treat-insecure-origin-as-secure=http://app.test',
      `--host-resolver-rules=MAP direct.invalid 127.0.0.1:${server.port}, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`,
      '--use-fake-device-for-media-stream',
    ],
  };
  const project = linkProject(dir, `use: ${JSON.stringify({ launchOptions })}`);
  await project.test().finally(() => Promise.all([proxy.stop(), server.stop()]));
  readJson(project.reports, 'results.json').scenarios.forEach(expectTwoPasses);
  expect(proxy.hosts).toEqual(expect.arrayContaining(['app.test', 'voice.test:80']));
});
