// A browser reads every format that a page can record or play, so one is started for those that nothing else here reads.
import { buffer } from 'node:stream/consumers';
import { installer } from '../../common/bundle.js';
import { firstLine, LatencyError } from '../../common/errors.js';
import { listenOnLoopback } from '../../common/server.js';
import { within } from '../../common/time.js';
import type { SoundLimit } from './decode.js';

const TIMEOUT_MS = 120_000;

/** A file's channels at the rig's rate, and at their own level. */
export async function decodeInBrowser(bytes: Buffer, limit: SoundLimit): Promise<Float32Array[]> {
  const [{ chromium }, { findBrowser }] = await Promise.all([
    import('@playwright/test'),
    import('../../common/find-browser.js'),
  ]);
  const channels: Float32Array[] = [];
  const args = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--disable-audio-output'];
  const browser = await chromium
    .launch({ executablePath: findBrowser(), headless: true, args })
    .catch((error: unknown) => {
      throw new LatencyError(
        'BROWSER_LAUNCH_FAILED',
        `The browser that decodes sound files did not start: ${firstLine(error)}.`,
      );
    });
  const server = await listenOnLoopback((request, response) => {
    if (request.url === '/file') response.end(bytes);
    else if (request.method !== 'POST') response.writeHead(200, { 'Content-Type': 'text/html' }).end();
    else
      buffer(request).then(
        (body) => (channels.push(new Float32Array(new Uint8Array(body).buffer)), response.end()),
        () => undefined,
      );
  });
  try {
    const page = await browser.newPage();
    await page.goto(server.origin);
    const decoding = page.evaluate<string | undefined>(installer('decoder', limit));
    const fault = await within(TIMEOUT_MS, decoding, () => new Error(`the browser took over ${TIMEOUT_MS / 1000} s`));
    if (fault) throw fault.startsWith('too ') ? new RangeError(fault) : new Error(fault);
    return channels;
  } finally {
    await Promise.all([browser.close(), server.close()]);
  }
}
