import { symlinkSync } from 'node:fs';
import { get } from 'node:http';
import path from 'node:path';
import { serveFolder } from '../../harness/common/server.js';
import { expect, LINUX, test } from '../support/test.js';

test('the server gives nothing outside its folder, and no dotfile', LINUX, async ({ write, dir }) => {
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

test('the server gives ranges, and the index of a folder', async ({ write, dir }) => {
  write('a#1/index.html', '0123456789');
  const server = await serveFolder(dir);
  try {
    const whole = await fetch(`${server.origin}/a%231?x=1`);
    expect([whole.url, whole.headers.get('content-type')]).toEqual([
      `${server.origin}/a%231/?x=1`,
      'text/html; charset=utf-8',
    ]);
    const part = await fetch(whole.url, { headers: { range: 'bytes=2-4' } });
    expect([part.status, await part.text()]).toEqual([206, '234']);
    expect((await fetch(whole.url, { headers: { range: 'bytes=50-' } })).status).toBe(416);
  } finally {
    await server.close();
  }
});
