// The browser opens its WebSockets through this proxy, from pages and workers alike. It never looks inside them.
import { createServer, type Server } from 'node:http';
import { connect, type Socket } from 'node:net';
import { systemCode } from '../../common/errors.js';
import { StreamLink } from '../link.js';
import { conditionsNow, isLoopback, schedule, state } from './state.js';

/** With this much on its way, the sender is made to wait, as TCP's window would make it. */
const WINDOW_BYTES = 1024 * 1024;

function pump(from: Socket, to: Socket, counter: 'sentBytes' | 'receivedBytes'): void {
  let link: StreamLink | undefined;
  let [queuedBytes, lastDueMs] = [0, 0];
  const resume = (): void => void (queuedBytes <= WINDOW_BYTES && !to.writableNeedDrain && from.resume());
  to.on('drain', resume);
  from.setNoDelay().on('data', (chunk: Buffer) => {
    const arrivedMs = performance.now();
    const { counts, delays } = state.tally;
    if (state.network) link ??= new StreamLink(state.network.seed, state.links++);
    const { dueMs, stalls } = state.network
      ? link!.admit(chunk.length, arrivedMs, conditionsNow)
      : { dueMs: arrivedMs, stalls: 0 };
    lastDueMs = Math.max(lastDueMs, dueMs);
    counts[counter] += chunk.length;
    counts.stalls += stalls;
    if ((queuedBytes += chunk.length) > WINDOW_BYTES) from.pause();
    schedule(lastDueMs, (nowMs) => {
      queuedBytes -= chunk.length;
      if (to.write(chunk)) resume();
      else from.pause();
      delays.data.add(nowMs - arrivedMs, Math.max(0, nowMs - dueMs));
    });
  });
  for (const event of ['end', 'close']) from.on(event, () => schedule(lastDueMs, () => to.end()));
}

function tunnel(target: string, client: Socket): void {
  client.on('error', () => undefined);
  const [, host = '', port] = /^\[?(.*?)\]?:(\d{1,5})$/.exec(target) ?? [];
  const refuse = (cause: string): void => {
    state.lostServer = `the WebSocket server at ${target} could not be reached (${cause})`;
    client.end('HTTP/1.1 502 Bad Gateway\r\n\r\n');
  };
  if (!host || Number(port) > 65_535) return refuse('a bad address');
  if (state.offline && !isLoopback(host)) return refuse('page.offline');
  const server = connect({
    port: Number(port),
    host: /\.localhost$/i.test(host) ? 'localhost' : host,
    allowHalfOpen: true,
  });
  server.once('error', (error) => refuse(systemCode(error) ?? error.message));
  server.once('connect', () => {
    server.removeAllListeners('error').on('error', () => undefined);
    state.tunnels++;
    const left = (): void => {
      if (!client.readableEnded && !client.destroyed)
        state.lostServer = `the WebSocket server at ${target} closed its connection`;
    };
    server
      .once('end', left)
      .once('error', left)
      .once('close', () => state.tunnels--);
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    pump(client, server, 'sentBytes');
    pump(server, client, 'receivedBytes');
  });
}

export function startProxy(): Server {
  return createServer((_, response) => response.writeHead(405).end())
    .on('connect', ({ url = '' }, client: Socket) => tunnel(url, client))
    .listen(0, '127.0.0.1');
}
