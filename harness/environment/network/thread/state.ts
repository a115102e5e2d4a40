import { lastIndexAtMost, round, RunningStats } from '../../../common/numbers.js';
import type { LostServer, RelayCounters } from '../../../recording/observations.js';
import type { Conditions, Way } from '../../../scenario/network-schema.js';
import type { Network } from '../../../scenario/scenario.js';
import { conditionsAt, type StreamLink } from '../link.js';
import { DIRECT } from '../routing.js';
import { CadenceMeter } from '../rtp.js';

/** Timers tick in whole milliseconds, so leaving this much early centres the error on zero. */
const TIMER_SLACK_MS = 0.5;

class Delays {
  readonly appliedMs = new RunningStats();
  readonly lateMs = new RunningStats();

  /** Call as something leaves. */
  add(arrivedMs: number, dueMs: number, nowMs: number): void {
    this.appliedMs.add(nowMs - arrivedMs);
    this.lateMs.add(Math.max(0, nowMs - dueMs));
  }

  read(): Pick<RelayCounters, 'appliedDelayMs' | 'lateMs'> {
    const { appliedMs, lateMs } = this;
    if (appliedMs.mean === null || lateMs.mean === null) return { appliedDelayMs: null, lateMs: null };
    return {
      appliedDelayMs: { mean: round(appliedMs.mean), min: round(appliedMs.min), max: round(appliedMs.max) },
      lateMs: { mean: round(lateMs.mean), max: round(lateMs.max) },
    };
  }
}

export class Tally {
  readonly counts = {
    received: 0,
    forwarded: 0,
    lost: 0,
    overflowed: 0,
    reordered: 0,
    duplicated: 0,
    padding: 0,
    sentBytes: 0,
    receivedBytes: 0,
    stalls: 0,
  };
  readonly payloadTypes: Record<string, number> = {};
  readonly delays = { media: new Delays(), data: new Delays() };
  /** For each RTP stream, its packets on each link. */
  readonly streams = new Map<number, Record<number, number>>();
  /** What data channels carried between two of our own browsers' connections. */
  peerBytes = 0;

  read(): RelayCounters {
    // Beside a call, a WebSocket only signals.
    return {
      ...this.counts,
      payloadTypes: this.payloadTypes,
      ...this.delays[this.counts.received > 0 ? 'media' : 'data'].read(),
    };
  }
}

/** What the thread's two halves, for UDP and for WebSockets, share. */
export const state = {
  /** Without one, all passes at once. */
  network: undefined as Network | undefined,
  routing: DIRECT,
  /** While the link is cut: what WebSockets are waiting to deliver. */
  held: undefined as (() => void)[] | undefined,
  beganMs: Infinity,
  links: 0,
  tally: new Tally(),
  cadences: new CadenceMeter(),
  tunnels: 0,
  /** All HTTP streams share one link each way, as they share a user's. */
  streamLinks: {} as Partial<Record<Way, StreamLink>>,
  /** What has come down that link since the conditions were set. */
  streamedBytes: 0,
  /** Whether the pages have loaded. Until then, what is encrypted passes at once. */
  isLoaded: true,
  lostServers: [] as LostServer[],
};

export function conditionsNow(timeMs: number, way: Way): Conditions {
  return conditionsAt(state.network!, timeMs - state.beganMs, way);
}

export function cut(isCut: boolean): void {
  const held = state.held ?? [];
  state.held = isCut ? held : undefined;
  if (!isCut) for (const deliver of held) deliver();
}

const queue: { dueMs: number; send(nowMs: number): void }[] = [];
let timer: NodeJS.Timeout | undefined;

function flush(): void {
  clearTimeout(timer);
  while (queue[0] && queue[0].dueMs <= performance.now() + TIMER_SLACK_MS) queue.shift()!.send(performance.now());
  if (queue[0]) timer = setTimeout(flush, queue[0].dueMs - performance.now());
}

/** Things that are due at the same time leave in the order in which they came. */
export function schedule(dueMs: number, send: (nowMs: number) => void): void {
  if (dueMs === Infinity) return;
  queue.splice(lastIndexAtMost(queue, dueMs, (each) => each.dueMs) + 1, 0, { dueMs, send });
  flush();
}

/** Likewise, but it waits while the link is cut. */
export function whenDue(dueMs: number, deliver: (nowMs: number) => void): void {
  schedule(dueMs, (nowMs) => (state.held ? void state.held.push(() => deliver(nowMs)) : deliver(nowMs)));
}
