import { once } from 'node:events';
import { realpathSync, statSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import send from 'send';
import { LatencyError } from '../common/errors.js';
import { displayPath } from '../common/files.js';

export interface Server {
  /** With no slash at its end. */
  origin: string;
  close(): Promise<void>;
}

export async function listenOnLoopback(listener: RequestListener): Promise<Server> {
  const server = createServer((request, response) => {
    // Another host name means a web page that pointed its own name at loopback.
    if (/^(127\.0\.0\.1|localhost):\d+$/.test(request.headers.host ?? '')) listener(request, response);
    else response.writeHead(403).end('Forbidden');
  }).listen(0, '127.0.0.1');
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
    const pathname = (request.url ?? '/').split('?')[0]!;
    if (isServable(root, pathname)) send(request, pathname, { root, cacheControl: false }).pipe(response);
    // Chrome asks for an icon unbidden, and would log the refusal as the page's error.
    else response.writeHead(pathname === '/favicon.ico' ? 204 : 404).end();
  });
}

function isServable(root: string, pathname: string): boolean {
  try {
    const asked = decodeURIComponent(pathname).replace(/\/$/, '/index.html');
    const real = path.relative(root, realpathSync(path.join(root, asked)));
    // This also refuses "..", which is how a path outside the folder starts.
    return !path.isAbsolute(real) && ![asked, real].some((name) => /(^|[\\/])\./.test(name));
  } catch {
    return false;
  }
}
