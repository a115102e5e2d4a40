// The browser opens its WebSockets through this proxy, from pages and workers alike. It never looks inside them.
import { createServer, type Server } from 'node:http';
import type { Socket } from 'node:net';
import { firstLine, systemCode } from '../../../common/errors.js';
import { StreamLink } from '../link.js';
import { reach } from './reach.js';
import { conditionsNow, state, whenDue } from './state.js';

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
      ? link!.admit(chunk.length, arrivedMs, (ms) => conditionsNow(ms, counter === 'sentBytes' ? 'up' : 'down'))
      : { dueMs: arrivedMs, stalls: 0 };
    lastDueMs = Math.max(lastDueMs, dueMs);
    counts[counter] += chunk.length;
    counts.stalls += stalls;
    if ((queuedBytes += chunk.length) > WINDOW_BYTES) from.pause();
    whenDue(lastDueMs, (nowMs) => {
      queuedBytes -= chunk.length;
      if (to.write(chunk)) resume();
      else from.pause();
      delays.data.add(arrivedMs, dueMs, nowMs);
    });
  });
  for (const event of ['end', 'close']) from.on(event, () => whenDue(lastDueMs, () => to.end()));
}

async function tunnel(target: string, client: Socket): Promise<void> {
  client.on('error', () => undefined);
  const lose = (what: string, isClosed: boolean): void => {
    const others = state.lostServers.filter(({ host }) => host !== target);
    state.lostServers = [...others, { host: target, cause: `the WebSocket server at ${target} ${what}`, isClosed }];
  };
  let server: Socket;
  try {
    server = await reach(target);
  } catch (error) {
    lose(`could not be reached (${systemCode(error) ?? firstLine(error)})`, false);
    return void client.end('HTTP/1.1 502 Bad Gateway\r\n\r\n');
  }
  state.tunnels++;
  const left = (): void => void (!client.readableEnded && !client.destroyed && lose('closed its connection', true));
  server
    .once('end', left)
    .on('error', left)
    .once('close', () => state.tunnels--);
  client.write('HTTP/1.1 200 OK\r\n\r\n');
  pump(client, server, 'sentBytes');
  pump(server, client, 'receivedBytes');
}

export function startProxy(): Server {
  return createServer((_, response) => response.writeHead(405).end())
    .on('connect', ({ url = '' }, client: Socket) => void tunnel(url, client))
    .listen(0, '127.0.0.1');
}
