// Runs on a thread of its own, so that the harness's work never delays a packet.
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { parentPort, workerData } from 'node:worker_threads';
import { lastIndexAtMost, round } from '../common/numbers.js';
import type { RelayCounters } from '../recording/observations.js';
import type { Network } from '../scenario/scenario.js';
import { type Destination, frontAddress } from './front.js';
import { conditionsAt, Link } from './link.js';
import type { RelayRequest } from './relay.js';
import { CadenceMeter, rtpHeaderOf } from './rtp.js';

const LOOPBACK = '127.0.0.1';
/** Timers tick in whole milliseconds, so leaving this much early centres the error on zero. */
const TIMER_SLACK_MS = 0.5;

interface Queued {
  dueMs: number;
  send(nowMs: number): void;
}

class Tally {
  counts = { received: 0, forwarded: 0, lost: 0, overflowed: 0, reordered: 0, duplicated: 0, padding: 0 };
  payloadTypes: Record<string, number> = {};
  delayMs = { sum: 0, min: Infinity, max: 0 };
  lateMs = { sum: 0, max: 0 };

  forward(delayMs: number, lateMs: number): void {
    this.counts.forwarded++;
    this.delayMs = {
      sum: this.delayMs.sum + delayMs,
      min: Math.min(this.delayMs.min, delayMs),
      max: Math.max(this.delayMs.max, delayMs),
    };
    this.lateMs = { sum: this.lateMs.sum + lateMs, max: Math.max(this.lateMs.max, lateMs) };
  }

  read(): RelayCounters {
    const { counts, payloadTypes, delayMs, lateMs } = this;
    const any = counts.forwarded > 0;
    return {
      ...counts,
      payloadTypes,
      appliedDelayMs: any
        ? { mean: round(delayMs.sum / counts.forwarded), min: round(delayMs.min), max: round(delayMs.max) }
        : null,
      lateMs: any ? { mean: round(lateMs.sum / counts.forwarded), max: round(lateMs.max) } : null,
    };
  }
}

const network = workerData as Network;
const queue: Queued[] = [];
const cadences = new CadenceMeter();
let timer: NodeJS.Timeout | undefined;
let tally = new Tally();
let beganMs = Infinity;
let links = 0;

function flush(): void {
  clearTimeout(timer);
  while (queue[0] && queue[0].dueMs <= performance.now() + TIMER_SLACK_MS) queue.shift()!.send(performance.now());
  if (queue[0]) timer = setTimeout(flush, queue[0].dueMs - performance.now());
}

function carry(packet: Buffer, link: Link, path: { hasMedia: boolean }, deliver: () => void): void {
  const arrivedMs = performance.now();
  const rtp = rtpHeaderOf(packet);
  const isMedia = rtp !== undefined && !rtp.isPadding;
  path.hasMedia ||= rtp !== undefined;
  const conditions = conditionsAt(network, arrivedMs - beganMs);
  // A lost handshake packet costs seconds of back-off and says nothing of latency, so drops begin with the media.
  const spared = { ...conditions, lossPercent: 0, rateKbps: 0 };
  const fate = link.admit(isMedia ? 'media' : 'control', packet.length, arrivedMs, path.hasMedia ? conditions : spared);

  if (rtp?.isPadding) tally.counts.padding++;
  if (isMedia) {
    tally.counts.received++;
    cadences.add(rtp);
    tally.payloadTypes[rtp.payloadType] = (tally.payloadTypes[rtp.payloadType] ?? 0) + 1;
    if (fate.dropped) tally.counts[fate.dropped]++;
    else {
      tally.counts.reordered += Number(fate.reordered);
      tally.counts.duplicated += Number(fate.duplicated);
    }
  }
  if (fate.dropped) return;
  // A packet still queued when the counters are zeroed belongs to the old ones.
  const mine = isMedia ? tally : undefined;
  const send = (nowMs: number): void => {
    deliver();
    if (fate.duplicated) deliver();
    mine?.forward(nowMs - arrivedMs, Math.max(0, nowMs - fate.dueMs));
  };
  queue.splice(lastIndexAtMost(queue, fate.dueMs, ({ dueMs }) => dueMs) + 1, 0, { dueMs: fate.dueMs, send });
  flush();
}

function bind(): Socket {
  return createSocket('udp4').bind(0, LOOPBACK);
}

// Holding this keeps any other relay from getting the same port.
const reserved = bind();
const ready = once(reserved, 'listening');
const routes = new Map<string, Promise<void>>();

async function route(to: Destination): Promise<void> {
  const front = createSocket('udp4').bind(reserved.address().port, frontAddress(to));
  const [outbound, inbound] = [new Link(network.seed, links++), new Link(network.seed, links++)];
  const path = { hasMedia: false };
  // The target tells its peers apart by source port, so each needs an onward socket of its own.
  const onward = new Map<number, Socket>();
  front.on('message', (packet, source) => {
    if (source.address !== LOOPBACK) return;
    const socket =
      onward.get(source.port) ??
      bind().on('message', (reply) => carry(reply, inbound, path, () => front.send(reply, source.port, LOOPBACK)));
    onward.set(source.port, socket);
    carry(packet, outbound, path, () => socket.send(packet, to.port, to.address));
  });
  await once(front, 'listening');
}

async function answer(request: RelayRequest): Promise<unknown> {
  if (request.kind === 'port') return ready.then(() => reserved.address().port);
  if (request.kind === 'route') {
    const front = frontAddress(request.to);
    if (!routes.has(front)) routes.set(front, route(request.to));
    return routes.get(front);
  }
  if (request.kind === 'counters') return tally.read();
  if (request.kind === 'cadence') return cadences.read(request.ssrc);
  beganMs = performance.now();
  tally = new Tally();
  cadences.restart();
  return undefined;
}

parentPort!.on('message', ({ id, request }: { id: number; request: RelayRequest }) => {
  void answer(request).then((value) => parentPort!.postMessage({ id, value }));
});
