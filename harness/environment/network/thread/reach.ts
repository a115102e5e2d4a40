// The relay connects as the browser itself would have: by its host rules, or through its proxy.
import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { connect, type Socket } from 'node:net';
import type { Destination } from '../front.js';
import { proxyFor, resolved } from '../routing.js';
import { state } from './state.js';

/** Where a connection to `to` goes first. If that is a proxy, also the headers that it needs. */
export function firstHopTo(to: Destination): Destination & { proxyHeaders?: Record<string, string> } {
  const proxy = proxyFor(state.routing, to);
  const { hostname, port } = proxy ? new URL(proxy.url) : { hostname: to.address, port: to.port };
  const first = resolved(state.routing, { address: hostname.replace(/[[\]]/g, ''), port: Number(port || 80) });
  if (!first) throw new Error('page.offline or a host rule');
  const secret = proxy?.username && Buffer.from(`${proxy.username}:${proxy.password ?? ''}`).toString('base64');
  return { ...first, proxyHeaders: proxy && (secret ? { 'Proxy-Authorization': `Basic ${secret}` } : {}) };
}

/** `target` is a host and a port. */
export async function reach(target: string): Promise<Socket> {
  const [, address, port] = /^\[?(.+?)\]?:(\d{1,5})$/.exec(target) ?? [];
  if (!address || Number(port) > 65_535) throw new Error('a bad address');
  const { proxyHeaders, ...first } = firstHopTo({ address, port: Number(port) });
  const socket = connect({ host: first.address, port: first.port, allowHalfOpen: true });
  await once(socket, 'connect');
  if (!proxyHeaders) return socket;
  const headers = { Host: target, ...proxyHeaders };
  const asked = request({ createConnection: () => socket, method: 'CONNECT', path: target, headers }).end();
  const [{ statusCode }] = (await once(asked, 'connect')) as [IncomingMessage];
  if (statusCode === 200) return socket;
  socket.destroy();
  throw new Error(`its proxy answered ${statusCode}`);
}
