import { startEchoSfu, startEchoSocket, startTurn } from '../support/servers.js';
import { expect, fixture, test } from '../support/test.js';

/** A call's own share was 110 to 200 ms in our runs, and must stay well under one delay. */
const DELAY_MS = 350;
// With one path only, `arrival: first` saves the wait for a later one.
const through = (url, more) => ({
  pipeline: 'page',
  runs: 1,
  page: { url },
  network: { delayMs: DELAY_MS },
  arrival: 'first',
  signal: { clicks: 3 },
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

test('a WebSocket server that dies in a run is named, with what was read before; and so is one that refuses', async ({
  measure,
}) => {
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
});
