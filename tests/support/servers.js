// Real servers for calls to pass through. Each binds to loopback, and gives the way to stop it.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { connect } from 'node:net';
import path from 'node:path';
import { pipeline } from 'node:stream';
import { text } from 'node:stream/consumers';
import { execa } from 'execa';
import { RTCPeerConnection } from 'werift';
import { WebSocketServer } from 'ws';
import { fixture } from './test.js';

async function listening(server, stop) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: server.address().port,
    async stop() {
      await stop();
      server.close().closeAllConnections();
    },
  };
}

/** A WebRTC server that sends each audio packet back. It answers an offer that is posted to it. */
export function startEchoSfu() {
  const peers = [];
  const server = createServer(async (request, response) => {
    if (request.method !== 'POST')
      return response.setHeader('Content-Type', 'text/html').end(readFileSync(fixture('pages/sfu.html')));
    const peer = new RTCPeerConnection({
      iceServers: [],
      iceUseIpv4: false,
      iceUseIpv6: false,
      iceAdditionalHostAddresses: ['127.0.0.1'],
      iceInterfaceAddresses: { udp4: '127.0.0.1' },
    });
    peers.push(peer);
    const transceiver = peer.addTransceiver('audio');
    transceiver.onTrack.subscribe((track) => transceiver.sender.replaceTrack(track));
    await peer.setRemoteDescription({ type: 'offer', sdp: await text(request) });
    // It would otherwise ask a public STUN server as it gathers, which it does next.
    for (const { connection } of peer.iceTransports) connection.stunServer = undefined;
    await peer.setLocalDescription(await peer.createAnswer());
    response.end(peer.localDescription.sdp);
  });
  return listening(server, () => Promise.all(peers.map((peer) => peer.close())));
}

/** Sends each message back. With a folder for its certificate, it speaks wss. */
export async function startEchoSocket(certificateDir) {
  let server = createServer();
  if (certificateDir) {
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => path.join(certificateDir, name));
    await execa('openssl', [
      'req',
      '-x509',
      '-newkey',
      'rsa:2048',
      '-nodes',
      '-subj',
      '/CN=localhost',
      '-keyout',
      key,
      '-out',
      cert,
    ]);
    server = createTlsServer({ key: readFileSync(key), cert: readFileSync(cert) });
  }
  const sockets = new WebSocketServer({ server }).on('connection', (socket) =>
    socket.on('message', (data) => socket.send(data)),
  );
  return listening(server, () => sockets.clients.forEach((socket) => socket.terminate()));
}

/** A proxy that serves one page for any request, and tunnels to `port` whatever the host. It notes each host. */
export async function startProxy(page, port) {
  const [hosts, tunnels] = [[], []];
  const server = createServer((request, response) => {
    hosts.push(request.headers.host);
    response.setHeader('Content-Type', 'text/html').end(readFileSync(page));
  }).on('connect', ({ url }, client) => {
    if (!url.includes('.test:')) return client.on('error', () => undefined).destroy();
    hosts.push(url);
    const onward = connect(port, '127.0.0.1', () => client.write('HTTP/1.1 200 OK\r\n\r\n'));
    tunnels.push(client.setNoDelay(), onward.setNoDelay());
    pipeline(client, onward, client, () => undefined);
  });
  return { hosts, ...(await listening(server, () => tunnels.forEach((socket) => socket.destroy()))) };
}

export async function startTurn(dir) {
  const probe = createSocket('udp4').bind(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const flags =
    '-n --listening-ip=127.0.0.1 --relay-ip=127.0.0.1 --allow-loopback-peers --no-cli --no-tcp --no-tls --no-dtls --lt-cred-mech --user=test:test --realm=test';
  const files = [`--pidfile=${dir}/turn.pid`, `--db=${dir}/turn.db`, `--log-file=${dir}/turn.log`];
  const server = execa('turnserver', [...flags.split(' '), `--listening-port=${port}`, ...files], { reject: false });
  return { port, stop: () => (server.kill('SIGKILL'), server) };
}
