import { randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { request } from 'node:http';
import { createServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { Faults } from '../../../harness/common/faults.js';
import { Fronts, relayCandidate, relayCandidates, relayTurnUrl } from '../../../harness/environment/network/front.js';
import { conditionsAt, Link, StreamLink } from '../../../harness/environment/network/link.js';
import { startRelay } from '../../../harness/environment/network/relay.js';
import { proxyFor, relayFlags, resolved, routingOf } from '../../../harness/environment/network/routing.js';
import { CadenceMeter } from '../../../harness/environment/network/rtp.js';
import { judgeRelay } from '../../../harness/judge/probes/call/proof.js';
import { watchCall } from '../../../harness/record/probes/call/record.js';
import { resolveNetwork } from '../../../harness/scenario/resolve.js';
import { callSettings, codecMismatch } from '../../../harness/environment/targets/builtin/call-settings.js';
import { expect, test } from '../../support/test.js';

function fatesOf(options, count = 20_000, seed = 1) {
  const [link, network] = [new Link(seed, 0), resolveNetwork(options)];
  return Array.from({ length: count }, (_, i) => link.admit('media', 72, 20 * i, network));
}
function rtpPacket({ ticks = 0, padding = false } = {}) {
  const packet = Buffer.from([padding ? 0xa0 : 0x80, 111, 0, 0, 0, 0, 0, 0, 0, 0, 0, 7]);
  packet.writeUInt32BE(ticks, 4);
  return packet;
}

/** A relay with a socket on each side. */
async function withRelay(network, work, { routing, address = '127.0.0.1' } = {}) {
  const relay = await startRelay(new Faults(), routing);
  await relay.impair(network);
  const [target, sender] = [createSocket('udp4').bind(0, '127.0.0.1'), createSocket('udp4').bind(0, '127.0.0.1')];
  try {
    await Promise.all([once(target, 'listening'), once(sender, 'listening')]);
    const to = { address, port: target.address().port };
    const [port] = relay.lease();
    await relay.route(to, port);
    const send = (packet) => new Promise((resolve) => sender.send(packet, port, '127.0.0.1', resolve));
    return await work({ relay, target, send });
  } finally {
    await relay.stop();
    [target, sender].forEach((socket) => socket.close());
  }
}

/** Fronts from port 7000 up, which note what they are opened for. */
function frontsFor(routed) {
  const open = Array.from({ length: 64 }, (_, i) => 7000 + i);
  const left = [...open];
  return new Fronts(
    { open, closed: 6999 },
    { lease: (give) => give(left.splice(0, 16)), route: (to) => routed.push(to) },
  );
}

const shareOf = (fates, pick) => (100 * fates.filter(pick).length) / fates.length;

test('loss, bursts, reordering and duplication come at the rates asked for', () => {
  const bursty = fatesOf({ lossPercent: 10, burstPackets: 4 }, 100_000);
  const bursts = bursty.filter((fate, i) => fate.dropped && !bursty[i - 1]?.dropped).length;
  expect(shareOf(bursty, ({ dropped }) => dropped)).toBeCloseTo(10, 0);
  expect(bursty.filter(({ dropped }) => dropped).length / bursts).toBeCloseTo(4, 0);
  const rough = fatesOf({ reorderPercent: 5, duplicatePercent: 3 });
  expect(shareOf(rough, (fate, i) => fate.dueMs > rough[i + 1]?.dueMs)).toBeCloseTo(4.75, 0);
  expect(shareOf(rough, ({ duplicated }) => duplicated)).toBeCloseTo(3, 0);
});

test('a rate limit passes its rate, behind a bounded queue', () => {
  // 100 bytes on the wire every 20 ms is 40 kbit/s.
  const fates = fatesOf({ rateKbps: 20, queueMs: 100 });
  expect(shareOf(fates, ({ dropped }) => dropped === 'overflowed')).toBeCloseTo(50, 0);
  expect(Math.max(...fates.map(({ dueMs = 0 }, i) => dueMs - 20 * i))).toBeLessThanOrEqual(140);
});

test('jitter is bounded, keeps the order, and repeats with its seed', () => {
  fc.assert(
    fc.property(fc.nat(), fc.nat(200), fc.nat(100), (seed, delayMs, jitterMs) => {
      const fates = fatesOf({ delayMs, jitterMs }, 50, seed);
      expect(fates).toEqual(fatesOf({ delayMs, jitterMs }, 50, seed));
      expect(
        fates.every(
          ({ dueMs }, i) => dueMs >= (fates[i - 1]?.dueMs ?? 0) && Math.abs(dueMs - 20 * i - delayMs) <= jitterMs,
        ),
      ).toBe(true);
    }),
  );
});

test('a change holds for its time, and leaves the other conditions alone', () => {
  const network = resolveNetwork({ delayMs: 10, changes: [{ atMs: 100, forMs: 50, lossPercent: 100 }] });
  expect([99, 100, 149, 150].map((ms) => conditionsAt(network, ms).lossPercent)).toEqual([0, 100, 100, 0]);
  expect(conditionsAt(network, 120).delayMs).toBe(10);
});

test('the relay forwards while this thread is blocked, and counts the delay that it applied', async () => {
  const blockedMs = 1500;
  const counters = await withRelay(resolveNetwork({ delayMs: 50 }), async ({ relay, target, send }) => {
    const arrived = once(target, 'message');
    await send(rtpPacket());
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, blockedMs);
    await arrived;
    return relay.counters();
  });
  expect(counters).toMatchObject({ received: 1, forwarded: 1, payloadTypes: { 111: 1 } });
  expect(counters.appliedDelayMs.mean).toBeGreaterThan(49);
  expect(counters.appliedDelayMs.mean).toBeLessThan(blockedMs / 2);
});

test('a burst of bandwidth probes is not taken for audio', async () => {
  const network = resolveNetwork();
  const { call, relay, problem } = await withRelay(network, async ({ relay, target, send }) => {
    let packetsSent = 0;
    const relayed = watchCall(
      async () => [
        [
          { id: 'o', type: 'outbound-rtp', kind: 'audio', ssrc: 7, codecId: 'c', packetsSent },
          { id: 'c', type: 'codec', mimeType: 'audio/PCMA', clockRate: 8000 },
        ],
      ],
      relay,
      [],
    );
    await relayed.begin();
    const audio = Array.from({ length: 20 }, (_, i) => rtpPacket({ ticks: 320 * i }));
    const probes = Array(75).fill(rtpPacket({ ticks: 320 * 9, padding: true }));
    for (const packet of audio.toSpliced(10, 0, ...probes)) {
      await Promise.all([once(target, 'message'), send(packet)]);
      packetsSent++;
    }
    return relayed.observe();
  });
  expect(problem).toBeUndefined();
  expect(relay).toMatchObject({ received: 20, padding: 75, passes: 1 });
  expect(call).toMatchObject({ packetsSent: 95, packetMs: 40, packetsPerS: 25 });
  const settings = callSettings({ name: 'pcma', frameMs: 40 }, network, call, ['pcma']);
  expect(settings.find(({ key }) => key === 'codec.frameMs').state).toBe('applied');
});

test('packet length is read through resent packets, skipped silence and a wrapping clock', () => {
  const sends = fc.array(fc.record({ skipped: fc.nat(20), resentBack: fc.nat(10) }), { minLength: 1 });
  fc.assert(
    fc.property(fc.integer({ min: 80, max: 5760 }), fc.nat(100_000), sends, (packetTicks, beforeWrapTicks, sent) => {
      const meter = new CadenceMeter();
      const add = (index) => meter.add({ ssrc: 7, timestampTicks: (index * packetTicks - beforeWrapTicks) >>> 0 });
      let index = 0;
      add(index);
      meter.restart();
      for (const { skipped, resentBack } of [...sent, { skipped: 0, resentBack: 0 }]) {
        add(index - resentBack);
        add((index += 1 + skipped));
      }
      expect(meter.read(7)).toEqual({ leastTicks: packetTicks, meanTicks: (index * packetTicks) / (sent.length + 1) });
    }),
  );
});

test('media that bypassed the relay, or used another codec, voids the run', async () => {
  const network = resolveNetwork();
  const relay = await startRelay(new Faults());
  await relay.impair(network);
  let packetsSent = 0;
  const call = watchCall(
    async () => [[{ id: 'o', type: 'outbound-rtp', kind: 'audio', packetsSent: (packetsSent += 100) }]],
    relay,
    [],
  );
  await call.begin();
  const { problem } = await call.observe();
  await relay.stop();
  expect(problem.code).toBe('RELAY_BYPASSED');
  expect(codecMismatch({ name: 'pcmu' }, { codec: 'pcmu' }, ['opus']).code).toBe('CODEC_MISMATCH');
  expect(codecMismatch({ name: 'opus' }, { codec: 'opus' }, ['red'])).toBeUndefined();
});

test('every candidate of our own leads to the relay, and only a UDP one on loopback leads further', () => {
  const lines = ['udp 9 127.0.0.1 5000', 'udp 9 192.0.2.1 5001', 'tcp 9 127.0.0.1 9', 'udp 9 x.local 5002'].map(
    (middle) => `a=candidate:1 1 ${middle} typ host generation 0 network-id 1`,
  );
  const routed = [];
  const sdp = relayCandidates(['v=0', ...lines, 'a=candidate:broken'].join('\r\n'), frontsFor(routed), {
    isOwn: true,
  });
  expect(routed).toEqual([{ address: '127.0.0.1', port: 5000, isOwn: true }]);
  expect(sdp.match(/ 127\.0\.0\.2 6999 typ host generation 0 network-id 1\r\n/g)).toHaveLength(3);
  expect(sdp).toContain('127.0.0.1 7000 typ host');
  expect(sdp).toMatch(/a=candidate:broken$/);
});

test("a server's candidate and a TURN server over UDP are reached wherever they are", () => {
  const routed = [];
  const fronts = frontsFor(routed);
  const line = relayCandidate('candidate:1 1 udp 9 192.0.2.1 5001 typ host', fronts);
  const urls = ['turn:turn.test', 'turn:turn.test:80?transport=tcp', 'turns:turn.test', 'stun:turn.test'].map((url) =>
    relayTurnUrl(url, fronts),
  );
  expect([relayCandidate(line, fronts), relayTurnUrl(urls[0], fronts)]).toEqual([line, urls[0]]);
  expect(routed).toEqual([
    { address: '192.0.2.1', port: 5001 },
    { address: 'turn.test', port: 3478 },
  ]);
  expect(urls.map((url) => url.startsWith('turn:127.'))).toEqual([true, true, true, false]);
});

test('on a stream, loss is a stall and then a burst', () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 5, max: 30 }), (seed, lossPercent) => {
      const [link, network] = [new StreamLink(seed, 0), resolveNetwork({ delayMs: 30, lossPercent })];
      const fates = Array.from({ length: 400 }, (_, i) => link.admit(900, 20 * i, () => network));
      expect(
        fates.every(({ dueMs }, i) => dueMs >= Math.max(20 * i + 30, fates[i - 1]?.dueMs ?? 0) && dueMs < Infinity),
      ).toBe(true);
      const first = fates.findIndex(({ stalls }) => stalls > 0);
      expect(fates[first].dueMs - 20 * first).toBeGreaterThanOrEqual(290);
      expect(fates.some(({ dueMs }, i) => dueMs === fates[i + 1]?.dueMs)).toBe(true);
    }),
    { numRuns: 30 },
  );
});

test('the proxy passes every byte in order through loss, and names a server that is not there', async () => {
  const server = createServer((socket) => socket.pipe(socket)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await withRelay(resolveNetwork({ delayMs: 5, lossPercent: 10 }), async ({ relay }) => {
    const tunnel = async (target) => {
      const [response, socket] = await once(
        request({ host: '127.0.0.1', port: relay.proxyPort, method: 'CONNECT', path: target }).end(),
        'connect',
      );
      return { status: response.statusCode, socket };
    };
    const { socket } = await tunnel(`127.0.0.1:${port}`);
    const sent = randomBytes(100_000);
    expect((await buffer(socket.end(sent))).equals(sent)).toBe(true);
    expect(await relay.counters()).toMatchObject({ sentBytes: 100_000, receivedBytes: 100_000 });
    expect((await relay.counters()).stalls).toBeGreaterThan(0);

    await once(server.close(), 'close');
    expect((await tunnel(`127.0.0.1:${port}`)).status).toBe(502);
    expect((await relay.sockets()).lostServers.at(-1).cause).toContain('ECONNREFUSED');
  });
});

test('sound that no call or WebSocket carried went around the relay', () => {
  const judge = (sentBytes, receivedBytes) =>
    judgeRelay(resolveNetwork(), { received: 0, sentBytes, receivedBytes }, [], 10);
  expect(judge(300, 300).problem.code).toBe('RELAY_BYPASSED');
  expect([judge(90_000, 90_000), judge(0, 90_000)].map(({ relay }) => relay.passes)).toEqual([2, 1]);
  // Video can fill the relay while the audio goes another way.
  expect(judgeRelay(resolveNetwork(), { received: 900 }, [{ packets: 500, packetsByLeg: {} }], 10).problem.code).toBe(
    'RELAY_BYPASSED',
  );
});

test('a server that is built on libwebrtc is routed, and a TURN candidate is spared wherever TURN can use it', () => {
  const routed = [];
  const fronts = frontsFor(routed);
  const through = (line, side) => relayCandidate(line, fronts, side);
  const turn = 'candidate:1 1 udp 9 192.0.2.1 5002 typ relay raddr 0.0.0.0 rport 0 network-id 1';
  expect(through('candidate:1 1 udp 9 192.0.2.1 5001 typ host generation 0 network-id 1')).toContain(' 7000 ');
  expect([through(turn, { isOwn: true }), through(turn, { hasTurn: true })]).toEqual([turn, turn]);
  expect(through(turn)).toContain(' 7001 ');
  expect(routed.map(({ port }) => port)).toEqual([5001, 5002]);
});

test('each destination has a front of its own, past a lease and across documents', async () => {
  const relay = await startRelay(new Faults());
  await relay.impair(resolveNetwork());
  const document = () => new Fronts(relay.ports, { lease: (give) => give(relay.lease()), route: relay.route });
  const frontsOf = (fronts) => Array.from({ length: 40 }, (_, port) => fronts.for({ address: '127.0.0.1', port }).port);
  const first = document();
  const early = frontsOf(first);
  // Frames that make no call use up the leases, which then go round.
  Array.from({ length: 50 }, document);
  expect(new Set([...early, ...frontsOf(document())]).size).toBe(80);
  expect(frontsOf(first)).toEqual(early);
  await relay.stop();
});

test('a server that has a name gets its packets, by the host rules, and none while the link is cut', async () => {
  const routing = routingOf({ args: ['--host-resolver-rules=MAP *.test localhost'] }, true, {});
  const work = async ({ relay, target, send }) => {
    const got = [];
    target.on('message', (packet) => got.push(packet[0] === 0 ? 'stun' : packet.readUInt32BE(4)));
    const arrives = (packet) => Promise.all([once(target, 'message'), send(packet)]);
    await arrives(rtpPacket({ ticks: 1 }));
    await relay.cut(true);
    await send(rtpPacket({ ticks: 2 }));
    await arrives(Buffer.alloc(20));
    await relay.cut(false);
    await arrives(rtpPacket({ ticks: 3 }));
    return got;
  };
  expect(await withRelay(resolveNetwork(), work, { routing, address: 'turn.test' })).toEqual([1, 'stun', 3]);
});

test("the relay follows the browser's own proxy and host rules, or leaves its WebSockets alone", () => {
  const to = (address) => ({ address, port: 80 });
  const ruled = routingOf(
    { args: ['--host-resolver-rules=MAP *.test 127.0.0.1:81, MAP * ~NOTFOUND, EXCLUDE b.test'] },
    false,
    {},
  );
  expect(['a.test', 'b.test', 'c'].map((host) => resolved(ruled, to(host)))).toEqual([
    { address: '127.0.0.1', port: 81 },
    to('b.test'),
    undefined,
  ]);
  const ports = { proxyPort: 7, webPort: 8 };
  const proxied = routingOf({ proxy: { server: 'proxy.test:3128', bypass: '.lan' } }, false, {});
  expect(['a.lan', 'a.test', 'localhost'].map((host) => proxyFor(proxied, to(host))?.url)).toEqual([
    undefined,
    'http://proxy.test:3128',
    'http://proxy.test:3128',
  ]);
  expect(relayFlags(proxied, ports)[0]).toContain('https=http://127.0.0.1:8;socks=http://127.0.0.1:7');
  expect(proxyFor(routingOf({}, false, { HTTPS_PROXY: 'http://proxy.test:1' }), to('localhost'))).toBeUndefined();
  expect(relayFlags(routingOf({ proxy: { server: 'socks5://proxy.test:1' } }, false, {}), ports)).toEqual([]);
});

test('a data channel between peers crosses the link once, whatever comes back', () => {
  const counters = { received: 0, sentBytes: 900_000, receivedBytes: 40_000 };
  expect(judgeRelay(resolveNetwork(), counters, [], 10, 940_000).relay.passes).toBe(1);
});
