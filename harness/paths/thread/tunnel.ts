// The browser opens its WebSockets through this proxy, from pages and workers alike. It never looks inside them.
import { once } from 'node:events';
import { createServer, type IncomingMessage, request, type Server } from 'node:http';
import { connect, type Socket } from 'node:net';
import { firstLine, systemCode } from '../../common/errors.js';
import type { Destination } from '../front.js';
import { StreamLink } from '../link.js';
import { proxyFor, resolved } from '../routing.js';
import { conditionsNow, schedule, state } from './state.js';

/** With this much on its way, the sender is made to wait, as TCP's window would make it. */
const WINDOW_BYTES = 1024 * 1024;

function whenDue(dueMs: number, deliver: (nowMs: number) => void): void {
  schedule(dueMs, (nowMs) => (state.held ? void state.held.push(() => deliver(nowMs)) : deliver(nowMs)));
}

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
    whenDue(lastDueMs, (nowMs) => {
      queuedBytes -= chunk.length;
      if (to.write(chunk)) resume();
      else from.pause();
      delays.data.add(nowMs - arrivedMs, Math.max(0, nowMs - dueMs));
    });
  });
  for (const event of ['end', 'close']) from.on(event, () => whenDue(lastDueMs, () => to.end()));
}

/** Connects as the browser itself would have: by its host rules, or through its proxy. */
async function reach(to: Destination): Promise<Socket> {
  const proxy = proxyFor(state.routing, to);
  const { hostname, port } = proxy ? new URL(proxy.url) : { hostname: to.address, port: to.port };
  const first = resolved(state.routing, { address: hostname.replace(/[[\]]/g, ''), port: Number(port || 80) });
  if (!first) throw new Error('page.offline or a host rule');
  const socket = connect({ host: first.address, port: first.port, allowHalfOpen: true });
  await once(socket, 'connect');
  if (!proxy) return socket;
  const path = `${to.address.includes(':') ? `[${to.address}]` : to.address}:${to.port}`;
  const secret = proxy.username && Buffer.from(`${proxy.username}:${proxy.password ?? ''}`).toString('base64');
  const headers = { Host: path, ...(secret && { 'Proxy-Authorization': `Basic ${secret}` }) };
  const asked = request({ createConnection: () => socket, method: 'CONNECT', path, headers }).end();
  const [{ statusCode }] = (await once(asked, 'connect')) as [IncomingMessage];
  if (statusCode === 200) return socket;
  socket.destroy();
  throw new Error(`its proxy answered ${statusCode}`);
}

async function tunnel(target: string, client: Socket): Promise<void> {
  client.on('error', () => undefined);
  const lose = (what: string, isClosed: boolean): void => {
    const others = state.lostServers.filter(({ host }) => host !== target);
    state.lostServers = [...others, { host: target, cause: `the WebSocket server at ${target} ${what}`, isClosed }];
  };
  let server: Socket;
  try {
    const [, address, port] = /^\[?(.+?)\]?:(\d{1,5})$/.exec(target) ?? [];
    if (!address || Number(port) > 65_535) throw new Error('a bad address');
    server = await reach({ address, port: Number(port) });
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
