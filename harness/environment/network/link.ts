import { type Random, seededRandom } from '../../common/random.js';
import { type Conditions, type Way, WAYS } from '../../scenario/network-schema.js';
import type { Network } from '../../scenario/scenario.js';

const IP_AND_UDP_HEADER_BYTES = 28;

type Fate =
  { dropped: 'lost' | 'overflowed' } | { dropped?: undefined; dueMs: number; reordered: boolean; duplicated: boolean };

/** The conditions one way, `elapsedMs` into a run's signal. Where changes overlap, the later one wins. */
export function conditionsAt(network: Network, elapsedMs: number, way: Way = 'up'): Conditions {
  return (network.changes ?? [])
    .filter(({ atMs, forMs = Infinity }) => elapsedMs >= atMs && elapsedMs < atMs + forMs)
    .sort((a, b) => a.atMs - b.atMs)
    .reduce<Conditions>((conditions, change) => ({ ...conditions, ...change, ...change[way] }), {
      ...network,
      ...network[way],
    });
}

/** The longest that a packet can take either way, at that time or else before any change. */
export function worstDelayMs(network: Network, elapsedMs = -1): number {
  const delaysMs = WAYS.map((way) => {
    const { delayMs, jitterMs, reorderPercent, reorderMs, rateKbps, queueMs } = conditionsAt(network, elapsedMs, way);
    return delayMs + jitterMs + (reorderPercent > 0 ? reorderMs : 0) + (rateKbps > 0 ? queueMs : 0);
  });
  return Math.max(...delaysMs);
}

/** One direction of a network link. It only decides: no socket and no clock. */
export class Link {
  // Control packets and probes come at odd times, so they draw apart: the nth media packet always meets the same fate.
  readonly #lanes: Record<'media' | 'control', { random: Random; inBurst: boolean }>;
  #busyUntilMs = 0;
  #lastDueMs = 0;

  constructor(seed: number, direction: number) {
    this.#lanes = {
      media: { random: seededRandom(seed, 2 * direction), inBurst: false },
      control: { random: seededRandom(seed, 2 * direction + 1), inBurst: false },
    };
  }

  admit(kind: 'media' | 'control', bytes: number, nowMs: number, conditions: Conditions): Fate {
    const lane = this.#lanes[kind];
    const [loss, jitter, reorder, duplicate] = [lane.random(), lane.random(), lane.random(), lane.random()];
    lane.inBurst = loss < lossChance(conditions, lane.inBurst);
    if (lane.inBurst) return { dropped: 'lost' };

    let leavesMs = nowMs;
    if (conditions.rateKbps > 0) {
      if (this.#busyUntilMs - nowMs > conditions.queueMs) return { dropped: 'overflowed' };
      leavesMs = Math.max(nowMs, this.#busyUntilMs) + ((bytes + IP_AND_UDP_HEADER_BYTES) * 8) / conditions.rateKbps;
      this.#busyUntilMs = leavesMs;
    }
    const travelMs = Math.max(0, conditions.delayMs + (2 * jitter - 1) * conditions.jitterMs);
    this.#lastDueMs = Math.max(this.#lastDueMs, leavesMs + travelMs);
    const reordered = reorder * 100 < conditions.reorderPercent;
    return {
      dueMs: this.#lastDueMs + (reordered ? conditions.reorderMs : 0),
      reordered,
      duplicated: duplicate * 100 < conditions.duplicatePercent,
    };
  }
}

/** Gilbert's two-state model, tuned so that the long-run loss is `lossPercent` whatever the burst length. */
function lossChance({ lossPercent, burstPackets }: Conditions, inBurst: boolean): number {
  const share = lossPercent / 100;
  if (burstPackets <= 1 || share === 0 || share === 1) return share;
  // Above some loss, bursts this short cannot add up to it, and must be longer.
  const recovery = Math.min(1 / burstPackets, (1 - share) / share);
  return inBurst ? 1 - recovery : (recovery * share) / (1 - share);
}

/** ICE and DTLS take about four round trips; the rest is slack. */
export function connectTimeoutMs(network: Network): number {
  return 5000 + 12 * worstDelayMs(network);
}

/** A full segment's payload. */
const SEGMENT_BYTES = 1400;
/** Linux waits a round trip and this long before it sends a lost segment again. */
const RETRANSMIT_MS = 200;
/** A link that loses this many tries in a row has broken the connection. */
const MAX_TRIES = 300;

/** One direction of a TCP connection. Nothing is lost or overtaken: a loss holds up all that is behind it. */
export class StreamLink {
  readonly #link: Link;
  #lastDueMs = 0;

  constructor(seed: number, direction: number) {
    this.#link = new Link(seed, direction);
  }

  /** When these bytes are through. `at` gives the conditions at a time, since a retry may meet others. */
  admit(bytes: number, nowMs: number, at: (timeMs: number) => Conditions): { dueMs: number; stalls: number } {
    let stalls = 0;
    for (let left = bytes; left > 0; left -= SEGMENT_BYTES) {
      let [waitMs, dueMs] = [0, Infinity];
      for (let tries = 0; tries < MAX_TRIES && dueMs === Infinity; tries++) {
        const conditions = { ...at(nowMs + waitMs), queueMs: Infinity };
        const fate = this.#link.admit('media', Math.min(left, SEGMENT_BYTES), nowMs, conditions);
        if (fate.dropped) waitMs += 2 * conditions.delayMs + RETRANSMIT_MS;
        else dueMs = fate.dueMs + waitMs;
      }
      stalls += Number(waitMs > 0);
      this.#lastDueMs = Math.max(this.#lastDueMs, dueMs);
    }
    return { dueMs: this.#lastDueMs, stalls };
  }
}
