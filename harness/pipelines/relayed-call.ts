import { setTimeout as sleep } from 'node:timers/promises';
import { LatencyError, problem, type Warning } from '../common/errors.js';
import {
  type CallStats,
  callStatsBetween,
  type CallTotals,
  callTotals,
  type StatsEntry,
} from '../network/call-stats.js';
import type { RelayCounters } from '../network/counters.js';
import type { Relay } from '../network/relay.js';
import type { Observations } from '../recording/format.js';
import { known, setting } from '../recording/setting.js';
import type { Network } from '../scenario/scenario.js';

const POLL_MS = 250;
const MEDIA_TIMEOUT_MS = 5000;
const SETTLE_TIMEOUT_MS = 12_000;
const SETTLE_WINDOWS = 4;
/** The jitter buffer works in steps of this size. */
const NETEQ_BLOCK_MS = 10;
const LATE_RELAY_MS = 3;

/** A call that runs through the relay: waits for it to steady, and collects the proof of what it did. */
export class RelayedCall {
  #start: CallTotals | undefined;
  readonly #warnings: Warning[] = [];

  constructor(
    private readonly network: Network,
    private readonly relay: Relay,
    private readonly readStats: () => Promise<StatsEntry[][]>,
  ) {}

  async waitForMedia(connectingMs = 0): Promise<void> {
    const timeoutMs = MEDIA_TIMEOUT_MS + connectingMs + 2 * this.network.delayMs;
    const deadlineMs = performance.now() + timeoutMs;
    while ((await this.#totals()).counts.packetsReceived === 0) {
      if (performance.now() < deadlineMs) {
        await sleep(50);
        continue;
      }
      const { received, lost, overflowed } = await this.relay.counters();
      const waited = `${Math.round(timeoutMs / 1000)} s`;
      if (received === 0) {
        throw new LatencyError(
          'CALL_NOT_CONNECTED',
          `No call sent audio through the relay within ${waited}.`,
          'Check that the call starts after the relay does, and that nothing blocks UDP on loopback.',
        );
      }
      throw new LatencyError(
        'MEDIA_NOT_FLOWING',
        `The call connected, but no audio arrived within ${waited}: the relay dropped ${lost + overflowed} of ${received} packets.`,
      );
    }
  }

  /** Waits until the jitter buffer has held still for a second, near where it is heading. */
  async settle(): Promise<void> {
    const deadlineMs = performance.now() + SETTLE_TIMEOUT_MS;
    const windows: CallStats[] = [];
    for (let before = await this.#totals(); performance.now() < deadlineMs;) {
      await sleep(POLL_MS);
      const after = await this.#totals();
      const window = callStatsBetween(before, after);
      if (window.jitterBufferMs === null) continue;
      before = after;
      if (windows.push(window) >= SETTLE_WINDOWS && isSteady(windows.slice(-SETTLE_WINDOWS), this.network)) return;
    }
    this.#warnings.push({
      code: 'JITTER_BUFFER_UNSETTLED',
      message: `The jitter buffer was still moving after ${SETTLE_TIMEOUT_MS / 1000} s, so the readings include its adaptation.`,
    });
  }

  async begin(): Promise<void> {
    [this.#start] = await Promise.all([this.#totals(), this.relay.begin()]);
  }

  async observe(): Promise<Observations & { call: CallStats; relay: RelayCounters }> {
    const end = await this.#totals();
    const call = callStatsBetween(this.#start!, end, end.stream && (await this.relay.cadence(end.stream.ssrc)));
    const relay = await this.relay.counters();
    const warnings = [...this.#warnings];
    if (relay.lateMs && relay.lateMs.mean > LATE_RELAY_MS) {
      warnings.push({
        code: 'RELAY_LATE',
        message: `The relay sent packets ${relay.lateMs.mean} ms late on average, which the readings include.`,
      });
    }
    // The two counts are read a moment apart, hence the slack.
    const bypassed = relay.received === 0 || relay.received + relay.padding < 0.8 * call.packetsSent - 3;
    const { delayMs, jitterMs, changes, rateKbps, reorderPercent } = this.network;
    const isPlain = !changes?.length && !rateKbps && !reorderPercent;
    return {
      settings: known([
        setting('network.delayMs', isPlain ? delayMs : null, relay.appliedDelayMs?.mean, jitterMs + LATE_RELAY_MS),
      ]),
      call,
      relay,
      warnings,
      problem: bypassed
        ? problem(
            'RELAY_BYPASSED',
            `The relay saw ${relay.received} media packets while the call sent ${call.packetsSent}, so the network conditions did not apply.`,
          )
        : undefined,
    };
  }

  async #totals(): Promise<CallTotals> {
    return callTotals(await this.readStats());
  }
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
