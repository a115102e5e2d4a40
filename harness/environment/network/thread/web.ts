// The browser makes its HTTP requests through this proxy. What a page streams crosses the link, and its own loading does not.
import { createServer, type IncomingMessage, request, type Server, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import type { Way } from '../../../scenario/network-schema.js';
import { StreamLink } from '../link.js';
import { firstHopTo, reach } from './reach.js';
import { conditionsNow, state, whenDue } from './state.js';

/** Bytes go onto the link in pieces, and only this far ahead, so that a change of conditions meets them in time. */
const PIECE_BYTES = 4200;
const AHEAD_MS = 100;
const WINDOW_BYTES = 1024 * 1024;

/** What the browser asks for on a script's behalf, or a media element's. It says so only to loopback and over HTTPS. */
const STREAM_DESTINATION = /^(empty|audio|video)$/;
const PAGE_TYPE = /^(text\/(html|css)|image\/|font\/)|script|wasm/;

/** Calls `deliver` when these bytes are through the link. */
function cross(bytes: number, way: Way, deliver: () => void): void {
  if (!state.network) return deliver();
  const [arrivedMs, { counts, delays }] = [performance.now(), state.tally];
  const link = (state.streamLinks[way] ??= new StreamLink(state.network.seed, way === 'up' ? -1 : -2));
  const { dueMs, stalls } = link.admit(bytes, arrivedMs, (ms) => conditionsNow(ms, way));
  counts[way === 'up' ? 'sentBytes' : 'receivedBytes'] += bytes;
  counts.stalls += stalls;
  if (way === 'down') state.streamedBytes += bytes;
  whenDue(dueMs, (nowMs) => {
    delays.data.add(arrivedMs, dueMs, nowMs);
    deliver();
  });
}

function windowBytes(way: Way): number {
  const conditions = state.network && conditionsNow(performance.now(), way);
  return conditions?.rateKbps ? (conditions.rateKbps * (conditions.delayMs + AHEAD_MS)) / 8 : WINDOW_BYTES;
}

/** Copies a stream, over the link for as long as `crosses`. Nothing is written before `first` has settled. */
async function carry(
  from: Readable,
  to: Writable,
  way: Way,
  crosses: () => boolean,
  first = Promise.resolve(),
): Promise<void> {
  const sent: { bytes: number; written: Promise<unknown> }[] = [];
  let [last, queuedBytes]: [Promise<unknown>, number] = [first, 0];
  try {
    for await (const chunk of from.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      const size = crosses() && state.network ? PIECE_BYTES : chunk.length;
      for (let at = 0; at < chunk.length && !to.destroyed; at += size) {
        const piece = chunk.subarray(at, at + size);
        const through = crosses()
          ? new Promise<void>((resolve) => cross(piece.length, way, resolve))
          : Promise.resolve();
        let written: Promise<unknown> = last;
        last = Promise.all([last, through]).then(
          () => void (written = new Promise((resolve) => to.write(piece, resolve))),
        );
        sent.push({ bytes: piece.length, written: last.then(() => written) });
        queuedBytes += piece.length;
        for (let [oldest] = sent; oldest && queuedBytes > windowBytes(way); [oldest] = sent) {
          await oldest.written;
          queuedBytes -= oldest.bytes;
          sent.shift();
        }
      }
    }
    await last;
    to.end();
  } catch {
    await last;
    to.destroy();
  }
}

/** Raw headers are names and values in turn. */
function endToEnd(headers: string[]): string[] {
  return headers.filter((_, i) => !/^proxy-|^(connection|keep-alive)$/i.test(headers[i - (i % 2)] ?? ''));
}

function forward(asked: IncomingMessage, response: ServerResponse): void {
  const { method, url = '', rawHeaders, headers } = asked;
  const { hostname, port, pathname, search } = new URL(url);
  const { proxyHeaders, ...hop } = firstHopTo({ address: hostname.replace(/[[\]]/g, ''), port: Number(port || 80) });
  const destination = headers['sec-fetch-dest'];
  const isStream = destination ? STREAM_DESTINATION.test(String(destination)) : state.isLoaded;
  const crossed = (way: Way, bytes: string[]): Promise<void> =>
    new Promise((resolve) => cross(bytes.join().length, way, resolve));
  const onward = request({
    host: hop.address,
    port: hop.port,
    method,
    path: proxyHeaders ? url : pathname + search,
    headers: [...endToEnd(rawHeaders), ...Object.entries(proxyHeaders ?? {}).flat()],
    agent: false,
    maxHeaderSize: WINDOW_BYTES,
  });
  onward.setNoDelay();
  response.on('close', () => onward.destroy());
  onward
    .on('error', () => response.headersSent || response.destroy())
    .on('response', (answer) => {
      const crosses = isStream && !PAGE_TYPE.test(answer.headers['content-type'] ?? '');
      response.writeHead(answer.statusCode ?? 502, answer.statusMessage, endToEnd(answer.rawHeaders));
      const head = (crosses ? crossed('down', answer.rawHeaders) : Promise.resolve()).then(() =>
        response.flushHeaders(),
      );
      void carry(answer, response, 'down', () => crosses, head);
    });
  void carry(asked, onward, 'up', () => isStream, isStream ? crossed('up', rawHeaders) : undefined);
}

async function tunnel(target: string, client: Socket): Promise<void> {
  client.on('error', () => undefined);
  const server = await reach(target).catch(() => void client.end('HTTP/1.1 502 Bad Gateway\r\n\r\n'));
  if (!server) return;
  client.setNoDelay().write('HTTP/1.1 200 OK\r\n\r\n');
  client.on('close', () => server.destroy());
  server.setNoDelay().on('error', () => undefined);
  await Promise.all([
    carry(client, server, 'up', () => state.isLoaded),
    carry(server, client, 'down', () => state.isLoaded),
  ]);
}

export function startWebProxy(): Server {
  return createServer({ requestTimeout: 0, maxHeaderSize: WINDOW_BYTES, keepAliveTimeout: 0 }, (asked, response) => {
    try {
      forward(asked, response);
    } catch {
      // The page sees a failed connection, as it would have with no proxy.
      response.destroy();
    }
  })
    .on('connect', ({ url = '' }, client: Socket) => void tunnel(url, client))
    .listen(0, '127.0.0.1');
}
