// A toy voice agent. It hears the user as 16 kHz samples over a WebSocket, and answers with one sentence.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { WebSocketServer } from 'ws';

const RATE_HZ = 16_000;
const END_OF_TURN_S = 0.45;
/** Made with `flite -voice rms`: 16-bit samples after a header of 44 bytes. */
const ANSWER = new Int16Array(
  Uint8Array.from(readFileSync(new URL('answer.wav', import.meta.url)).subarray(44)).buffer,
);

/** Each message of the user's sound is answered with as much of the agent's, so the two keep in step. */
function converse(socket, bargeInS) {
  let [nowS, speechBeganS, lastLoudS, answerBeganS] = [0, null, null, null];
  socket.on('message', (data) => {
    const heard = new Int16Array(Uint8Array.from(data).buffer);
    const spoken = heard.map((sample) => {
      nowS += 1 / RATE_HZ;
      if (Math.abs(sample) > 300) [speechBeganS, lastLoudS] = [speechBeganS ?? nowS, nowS];
      const isTurn = speechBeganS !== null && lastLoudS - speechBeganS > bargeInS;
      if (isTurn) answerBeganS = null;
      if (lastLoudS !== null && nowS - lastLoudS > END_OF_TURN_S)
        [speechBeganS, lastLoudS, answerBeganS] = [null, null, isTurn ? nowS : answerBeganS];
      return ANSWER[Math.round((nowS - (answerBeganS ?? -Infinity)) * RATE_HZ)] ?? 0;
    });
    socket.send(spoken);
  });
}

/** Speech shorter than `bargeInS` is taken for a backchannel, which the agent neither stops for nor answers. */
export async function startAgentServer(port = 0, bargeInS = 0) {
  const page = readFileSync(new URL('index.html', import.meta.url));
  const server = createServer((_, response) => response.setHeader('Content-Type', 'text/html').end(page));
  const sockets = new WebSocketServer({ server }).on('connection', (socket) => converse(socket, bargeInS));
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    close() {
      sockets.clients.forEach((socket) => socket.terminate());
      server.close().closeAllConnections();
    },
  };
}
