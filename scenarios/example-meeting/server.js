// A meeting's server: it serves the page, and passes each message on to the others in the room.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { WebSocketServer } from 'ws';

export async function startMeetingServer(port = 0) {
  const page = readFileSync(new URL('index.html', import.meta.url));
  const server = createServer((_, response) => response.setHeader('Content-Type', 'text/html').end(page));
  const room = new WebSocketServer({ server }).on('connection', (member) =>
    member.on('message', (data) => {
      member.hasJoined = true;
      // Of two who join at once, only the earlier hears of the other, so only one makes an offer.
      for (const other of room.clients) if (other !== member && other.hasJoined) other.send(String(data));
    }),
  );
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    close() {
      room.clients.forEach((member) => member.terminate());
      server.close().closeAllConnections();
    },
  };
}
