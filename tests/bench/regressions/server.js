// Serves each page as /good/NAME and /bad/NAME, with its sounds and the mocks that it talks to.
import { once } from 'node:events';
import { createReadStream, existsSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { WebSocketServer } from 'ws';
import { serveAgent } from './agent.js';

/** Some libraries name a CDN. With this, the browser asks no host but ours. */
const POLICY = "default-src 'self' blob: data: 'unsafe-inline' 'unsafe-eval'";
const TYPES = { '.js': 'text/javascript', '.wav': 'audio/wav' };

/** Passes each message on to the others. PeerJS also wants a greeting, and the sender's id. */
function relay(socket, room, id) {
  room.add(socket);
  socket.on('close', () => room.delete(socket));
  if (id) socket.send(JSON.stringify({ type: 'OPEN' }));
  socket.on('message', (data) => {
    const message = { ...JSON.parse(data), src: id };
    if (message.type === 'HEARTBEAT') return;
    for (const other of room) if (other !== socket) other.send(JSON.stringify(message));
  });
}

export async function startServer(dir) {
  const server = createServer((request, response) => {
    const { pathname } = new URL(request.url, 'http://127.0.0.1');
    const [file, type] = [path.join(dir, pathname), TYPES[path.extname(pathname)]];
    if (type && existsSync(file))
      createReadStream(file).pipe(
        response.writeHead(200, { 'Content-Type': type, 'Content-Length': statSync(file).size }),
      );
    else if (existsSync(`${file}.js`))
      response
        .writeHead(200, { 'Content-Type': 'text/html', 'Content-Security-Policy': POLICY })
        .end(`<!doctype html><meta charset="utf-8"><output></output><script src="${pathname}.js"></script>`);
    else response.writeHead(404).end();
  });
  const rooms = new Map();
  new WebSocketServer({ server }).on('connection', (socket, request) => {
    const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
    if (pathname === '/agent') serveAgent(socket, dir, searchParams.get('answers').split(','));
    else relay(socket, rooms.get(pathname) ?? rooms.set(pathname, new Set()).get(pathname), searchParams.get('id'));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, stop: () => server.close().closeAllConnections() };
}
