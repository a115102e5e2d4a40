import { setTimeout as sleep } from 'node:timers/promises';
import { LatencyError, problem } from '../../common/errors.js';
import { type Warning, warning } from '../../common/warnings.js';
import { connectTimeoutMs } from '../../paths/link.js';
import type { Relay } from '../../paths/relay.js';
import {
  type CallReports,
  type CallStats,
  type Observations,
  receivesAudio,
  type RelayCounters,
} from '../../recording/observations.js';
import { known, setting } from '../../recording/setting.js';
import type { Network } from '../../scenario/scenario.js';
import type { Probe, Watch } from '../probe.js';
import { audioPacketsSent, callStatsBetween, signalSsrc } from './read/stats.js';

const POLL_MS = 250;
const MEDIA_TIMEOUT_MS = 5000;
const SETTLE_TIMEOUT_MS = 12_000;
const SETTLE_WINDOWS = 4;
/** The jitter buffer works in steps of this size. */
const NETEQ_BLOCK_MS = 10;
const LATE_RELAY_MS = 3;

type ReadReports = () => Promise<CallReports>;

/** Collects a call's statistics. On a relay it also waits for the call to steady, and for proof that it crossed the link. */
export const callProbe: Probe = {
  async watch(streams, relay) {
    const read = streams.callReports;
    if (!read) return undefined;
    if (relay) await waitForMedia(read, relay);
    return watchCall(read, relay, relay ? await settle(read, relay.network) : []);
  },
};

export function watchCall(read: ReadReports, relay: Relay | undefined, warnings: Warning[]): Watch {
  let start: CallReports = [];
  return {
    begin: async () => void ([start] = await Promise.all([read(), relay?.begin()])),
    async observe() {
      const end = await read();
      if (!relay) return receivesAudio(end) ? { call: callStatsBetween(start, end) } : {};
      const ssrc = signalSsrc(start, end);
      const call = callStatsBetween(start, end, ssrc === undefined ? null : await relay.cadence(ssrc));
      const seen = judgeRelay(relay.network, await relay.counters(), audioPacketsSent(start, end));
      return { call, ...seen, warnings: [...warnings, ...seen.warnings!] };
    },
  };
}

function judgeRelay(network: Network, relay: RelayCounters, packetsSent: number): Observations {
  const { delayMs, jitterMs, changes, rateKbps, reorderPercent } = network;
  const isPlain = !changes?.length && !rateKbps && !reorderPercent;
  const lateMs = relay.lateMs?.mean ?? 0;
  // The two counts are read a moment apart, hence the slack.
  const isBypassed = relay.received === 0 || relay.received + relay.padding < 0.8 * packetsSent - 3;
  return {
    relay,
    settings: known([
      setting('network.delayMs', isPlain ? delayMs : null, relay.appliedDelayMs?.mean, jitterMs + LATE_RELAY_MS),
    ]),
    warnings:
      lateMs > LATE_RELAY_MS
        ? [warning('RELAY_LATE', `The relay sent packets ${lateMs} ms late on average, which the readings include.`)]
        : [],
    problem: isBypassed
      ? problem(
          'RELAY_BYPASSED',
          `The relay saw ${relay.received} media packets while the call sent ${packetsSent}, so the network conditions did not apply.`,
        )
      : undefined,
  };
}

async function waitForMedia(read: ReadReports, relay: Relay): Promise<void> {
  const timeoutMs = MEDIA_TIMEOUT_MS + connectTimeoutMs(relay.network);
  const deadlineMs = performance.now() + timeoutMs;
  let flowingSinceMs = Infinity;
  while (!receivesAudio(await read())) {
    const { received, lost, overflowed } = await relay.counters();
    if (received > 0) flowingSinceMs = Math.min(flowingSinceMs, performance.now());
    if (performance.now() > flowingSinceMs + MEDIA_TIMEOUT_MS + 2 * relay.network.delayMs) {
      throw new LatencyError(
        'MEDIA_NOT_FLOWING',
        `The call connected, but no audio arrived within ${MEDIA_TIMEOUT_MS / 1000} s: the relay dropped ${lost + overflowed} of ${received} packets.`,
      );
    }
    if (received === 0 && performance.now() > deadlineMs) {
      throw new LatencyError(
        'CALL_NOT_CONNECTED',
        `No call sent audio through the relay within ${Math.round(timeoutMs / 1000)} s.`,
        'Check that the call starts after the relay does, and that nothing blocks UDP on loopback.',
      );
    }
    await sleep(50);
  }
}

/** Waits until the jitter buffer has held still for a second, near where it is heading. */
async function settle(read: ReadReports, network: Network): Promise<Warning[]> {
  const deadlineMs = performance.now() + SETTLE_TIMEOUT_MS;
  const windows: CallStats[] = [];
  for (let before = await read(); performance.now() < deadlineMs;) {
    await sleep(POLL_MS);
    const after = await read();
    const window = callStatsBetween(before, after);
    if (window.jitterBufferMs === null) continue;
    before = after;
    if (windows.push(window) >= SETTLE_WINDOWS && isSteady(windows.slice(-SETTLE_WINDOWS), network)) return [];
  }
  return [
    warning(
      'JITTER_BUFFER_UNSETTLED',
      `The jitter buffer was still moving after ${SETTLE_TIMEOUT_MS / 1000} s, so the readings include its adaptation.`,
    ),
  ];
}

function isSteady(windows: CallStats[], { jitterMs, lossPercent, jitterBufferTargetMs = 0 }: Network): boolean {
  const delaysMs = windows.map(({ jitterBufferMs }) => jitterBufferMs!);
  const slackMs = NETEQ_BLOCK_MS + jitterMs + (lossPercent > 0 ? NETEQ_BLOCK_MS : 0);
  const targetMs = Math.max(jitterBufferTargetMs, windows.at(-1)!.jitterBufferTargetMs!);
  // It rests anywhere from three quarters of its target to two packets above.
  const isNearTarget =
    delaysMs.at(-1)! >= 0.75 * targetMs - 2 * NETEQ_BLOCK_MS - slackMs &&
    delaysMs.at(-1)! <= targetMs + 4 * NETEQ_BLOCK_MS + slackMs;
  return isNearTarget && Math.max(...delaysMs) - Math.min(...delaysMs) <= slackMs;
}
