import { once } from 'node:events';
import { createReadStream, realpathSync, statSync } from 'node:fs';
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { pipeline } from 'node:stream';
import { lookup } from 'mrmime';
import parseRange from 'range-parser';
import { LatencyError } from './errors.js';
import { displayPath, isFile } from './files.js';

export interface Server {
  /** With no slash at its end. */
  origin: string;
  close(): Promise<void>;
}

/** Another host name means a web page that pointed its own name at loopback. */
export const isLoopbackHost = (host: string): boolean => /^(127\.0\.0\.1|localhost):\d+$/.test(host);

export async function listenOnLoopback(listener: RequestListener, port = 0, admits = isLoopbackHost): Promise<Server> {
  const server = createServer((request, response) => {
    if (admits(request.headers.host ?? '')) listener(request, response);
    else response.writeHead(403).end('Forbidden');
  }).listen(port, '127.0.0.1');
  await once(server, 'listening');
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}

/** Serves the files in `dir`: none outside it, even by a link, and none whose name or folder starts with a dot. */
export function serveFolder(dir: string, { crossOriginIsolated = false } = {}): Promise<Server> {
  if (!statSync(dir, { throwIfNoEntry: false })?.isDirectory()) {
    throw new LatencyError('FILE_UNREADABLE', `${displayPath(dir)} is not a folder, so it cannot be served.`);
  }
  const root = realpathSync(dir);
  return listenOnLoopback((request, response) => {
    if (crossOriginIsolated) {
      response.setHeader('Cross-Origin-Opener-Policy', 'same-origin');
      response.setHeader('Cross-Origin-Embedder-Policy', 'require-corp');
    }
    const [pathname = '/', query] = (request.url ?? '/').split(/(?=\?)/);
    const file = servable(root, pathname);
    // Chrome asks for an icon unbidden, and would log the refusal as the page's error.
    if (!file) response.writeHead(pathname === '/favicon.ico' ? 204 : 404).end();
    else if (isFile(file)) sendFile(file, request, response);
    else response.writeHead(301, { Location: `./${path.posix.basename(pathname)}/${query ?? ''}` }).end();
  });
}

/** The file or folder that a request asks for, if it may be served. */
function servable(root: string, pathname: string): string | undefined {
  try {
    const asked = decodeURIComponent(pathname).replace(/\/$/, '/index.html');
    const real = path.relative(root, realpathSync(path.join(root, asked)));
    // This also refuses "..", which is how a path outside the folder starts.
    const isHidden = path.isAbsolute(real) || [asked, real].some((name) => /(^|[\\/])\./.test(name));
    return isHidden ? undefined : path.join(root, asked);
  } catch {
    return undefined;
  }
}

/** A media element asks for ranges, and cannot seek without them. */
function sendFile(file: string, { headers, method }: IncomingMessage, response: ServerResponse): void {
  const { size } = statSync(file);
  const ranges = headers.range === undefined ? undefined : parseRange(size, headers.range);
  if (ranges === -1) return void response.writeHead(416, { 'Content-Range': `bytes */${size}` }).end();
  const range = Array.isArray(ranges) && ranges.length === 1 ? ranges[0] : undefined;
  const type = lookup(file) ?? 'application/octet-stream';
  response.writeHead(range ? 206 : 200, {
    'Content-Type': /^text\/|json$/.test(type) ? `${type}; charset=utf-8` : type,
    'Content-Length': range ? range.end - range.start + 1 : size,
    'Accept-Ranges': 'bytes',
    ...(range && { 'Content-Range': `bytes ${range.start}-${range.end}/${size}` }),
  });
  if (method === 'HEAD') response.end();
  else pipeline(createReadStream(file, range), response, () => undefined);
}
