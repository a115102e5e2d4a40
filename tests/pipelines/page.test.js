import { symlinkSync } from 'node:fs';
import { get } from 'node:http';
import path from 'node:path';
import { serveFolder } from '../../harness/targets/pipelines/server.js';
import { codesOf, expect, fixture, readJson, test } from '../support/test.js';

const page = (url, options, more) => ({
  pipeline: 'page',
  runs: 1,
  page: { url: fixture('pages', url), ...options },
  ...more,
});
const mode = (name, options, more) =>
  page(`modes.html?mode=${name}`, { steps: [{ wait: 'text=ready' }], ...options }, more);

for (const button of ['#graph', '#element']) {
  test(`a page like Chromium's manual one is measured through ${button}`, async ({ measure }) => {
    const result = await measure(
      page(
        'two-buttons.html',
        { offline: true, steps: [{ click: '#prepare' }, { click: button }] },
        { runs: 3, signal: { clicks: 10 } },
      ),
    );
    expect(result.error).toBeNull();
    expect(result.endToEndMs.count).toBeGreaterThanOrEqual(4);
    expect(readJson(result.dir, 'recording.json').pageLog.join('\n')).toMatch(
      /failed to load https:\/\/unreachable[^]*console\.log: prepared/,
    );
  });
}

test('a latency of 5 s that nothing declares is read truly', async ({ measure }) => {
  const result = await measure(mode('plain&delayMs=4900', {}, { signal: { clicks: 2 } }));
  expect(result.internalMs.min).toBeGreaterThan(4900);
  expect(result.endToEndMs).toMatchObject({ count: 2, max: expect.closeTo(5000, -2.7) });
});

for (const [name, code] of [
  ['never-captures', 'NO_CAPTURE'],
  ['never-plays', 'NO_PLAYBACK'],
  ['hum', 'OUTPUT_UNRECOGNIZED'],
]) {
  test(`a page in the mode ${name} is told ${code}`, async ({ measure }) => {
    expect(await measure(mode(name))).toMatchObject({ status: 'unmeasured', error: { code } });
  });
}

test('several outputs void the trace, and are named', async ({ measure }) => {
  const result = await measure(mode('two-outputs', {}, { runs: 2 }));
  expect(codesOf(result)).toContain('MULTIPLE_OUTPUTS');
  expect(result.internalMs).toBeNull();
  expect(result.endToEndMs.count).toBeGreaterThan(0);
});

test("the page's errors and a failed step are reported, and a step's value is not", async ({ measure }) => {
  expect((await measure(mode('throws'))).warnings).toContainEqual({
    code: 'PAGE_ERROR',
    message: expect.stringContaining('missingFunction'),
  });
  const failed = await measure(mode('plain', { steps: [{ fill: '#absent', value: 'hunter2' }], timeoutMs: 2000 }));
  expect(failed.error).toEqual({ code: 'PAGE_FAILED', message: expect.stringContaining('#absent') });
  expect(JSON.stringify([failed, readJson(failed.dir, 'recording.json')])).not.toContain('hunter2');
});

test('cross-origin isolation is served when asked for', async ({ measure }) => {
  expect((await measure(mode('isolated', { crossOriginIsolated: true }))).error).toBeNull();
});

test("a second tab receives the app's own call, through the relay", async ({ measure }) => {
  const result = await measure(
    page(
      'call.html',
      { steps: [{ click: '#call' }], receiver: { steps: [{ click: '#join' }] } },
      { network: { delayMs: 200 } },
    ),
  );
  expect(result.error).toBeNull();
  expect(result.endToEndMs.min).toBeGreaterThan(200);
  expect(result.runs[0].relay.forwarded).toBeGreaterThan(20);
});

test('the server gives nothing outside its folder, and no dotfile', async ({ write, dir }) => {
  ['secret.txt', 'app/.env', 'app/.git/config', 'app/a b%.wasm'].forEach((name) => write(name, name));
  symlinkSync(path.join(dir, 'secret.txt'), path.join(dir, 'app/link.txt'));
  const server = await serveFolder(path.join(dir, 'app'));
  const ask = (pathname, headers) =>
    new Promise((resolve) => get(server.origin, { path: pathname, headers }, (response) => resolve(response.resume())));
  try {
    expect((await ask('/a%20b%25.wasm')).headers['content-type']).toBe('application/wasm');
    for (const pathname of [
      '/../secret.txt',
      '/%2e%2e/secret.txt',
      '/..%2fsecret.txt',
      '/link.txt',
      '/.env',
      '/%2Eenv',
      '/.git/config',
      '/%',
      '/%00',
    ]) {
      expect((await ask(pathname)).statusCode, pathname).toBe(404);
    }
    expect((await ask('/a%20b%25.wasm', { host: 'elsewhere.invalid' })).statusCode).toBe(403);
  } finally {
    await server.close();
  }
});
