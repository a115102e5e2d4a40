import { setTimeout as sleep } from 'node:timers/promises';
import { LatencyError } from '../../../common/errors.js';
import { warning, type Warning } from '../../../common/warnings.js';
import { connectTimeoutMs } from '../../../environment/network/link.js';
import type { Relay } from '../../../environment/network/relay.js';
import { blamedServer, type CallReports, type CallStats, receivesAudio } from '../../../recording/observations.js';
import { type Network, runsFromLastStep, type Scenario } from '../../../scenario/scenario.js';
import type { Streams } from '../../../environment/targets/target.js';
import type { Probe, Watch } from '../probe.js';
import { judgeRelay } from '../../../judge/probes/call/proof.js';
import { callSilence, callStatsBetween, sendsAudio, signalEnds } from '../../../judge/probes/call/stats.js';

const POLL_MS = 250;
const MEDIA_TIMEOUT_MS = 5000;
const SETTLE_TIMEOUT_MS = 12_000;
const SETTLE_WINDOWS = 4;
/** The jitter buffer works in steps of this size. */
const NETEQ_BLOCK_MS = 10;
const SIGNALLING_MS = 700;

type ReadReports = () => Promise<CallReports>;

/** Collects a call's statistics. On a relay it also waits for the call to steady, and for proof that it crossed the link. */
export function callProbe(scenario: Scenario): Probe {
  const [{ turns, trigger }, plays] = [scenario, runsFromLastStep(scenario)];
  return {
    async watch(streams, relay) {
      const read = streams.callReports;
      if (!read) return undefined;
      // A player's start is what is measured, so nothing waits for it.
      const isCall = relay && !plays && (await waitForMedia(read, relay, relay.network!, Boolean(turns ?? trigger)));
      return watchCall(read, relay, isCall ? await settle(read, relay.network!) : [], streams.closedHosts, plays);
    },
  };
}

export function watchCall(
  read: ReadReports,
  relay: Relay | undefined,
  warnings: Warning[],
  closedHosts?: Streams['closedHosts'],
  isPlayer = false,
): Required<Pick<Watch, 'begin' | 'observe'>> {
  let start: CallReports = [];
  let startMs = 0;
  return {
    async begin(atMs) {
      [start] = await Promise.all([read(), relay?.begin(atMs)]);
      startMs = performance.now();
    },
    async observe() {
      const end = await read();
      const hasOutage = relay?.network!.changes?.some((change) =>
        [change, change.up, change.down].some((way) => way?.lossPercent === 100),
      );
      const lostServer = hasOutage ? undefined : callSilence(end);
      if (!relay) return receivesAudio(end) ? { call: callStatsBetween(start, end), lostServer } : {};
      const ends = signalEnds(start, end);
      const streams = await Promise.all(
        ends.map(async ({ ssrc, packets }) => ({ packets, ...(await relay.stream(ssrc)) })),
      );
      const [counters, { lostServers, peerBytes, streamedBytes }] = await Promise.all([
        relay.counters(),
        relay.sockets(),
      ]);
      const lengthS = (performance.now() - startMs) / 1000;
      const seen = judgeRelay(relay.network!, counters, streams, lengthS, peerBytes, isPlayer ? streamedBytes : 0);
      const lost = lostServer ?? blamedServer(lostServers, await closedHosts?.());
      return {
        ...seen,
        call: ends.length > 0 ? callStatsBetween(start, end, streams[0]!.cadence) : undefined,
        lostServer: lost,
        // If the server is gone, that is why the relay carried nothing, so no bypass is reported.
        problem: lost && ends.length === 0 ? undefined : seen.problem,
        warnings: [...warnings, ...seen.warnings!],
      };
    },
  };
}

/** Waits until a call brings audio, and gives true; or until it is clear that the app's sound goes by another way. */
async function waitForMedia(read: ReadReports, relay: Relay, network: Network, mayFetch: boolean): Promise<boolean> {
  const timeoutMs = MEDIA_TIMEOUT_MS + connectTimeoutMs(network);
  const deadlineMs = performance.now() + timeoutMs;
  let [flowingSinceMs, openSinceMs] = [Infinity, Infinity];
  for (let reports = await read(); !receivesAudio(reports); reports = await read()) {
    const [{ received, lost, overflowed, sentBytes = 0, receivedBytes = 0 }, { open, lostServers }] = await Promise.all(
      [relay.counters(), relay.sockets()],
    );
    const nowMs = performance.now();
    if (received > 0) flowingSinceMs = Math.min(flowingSinceMs, nowMs);
    if (open > 0 || sentBytes + receivedBytes > 0) openSinceMs = Math.min(openSinceMs, nowMs);
    // A WebSocket may only be signalling a call, which takes a few round trips to show.
    if (!sendsAudio(reports) && nowMs > openSinceMs + SIGNALLING_MS + 6 * network.delayMs) return false;
    const lostServer = blamedServer(lostServers);
    if (lostServer && open === 0 && reports.length === 0)
      throw new LatencyError('SERVER_LOST', `The app could not start: ${lostServer}.`);
    if (nowMs > flowingSinceMs + MEDIA_TIMEOUT_MS + 2 * network.delayMs) {
      // An agent may send nothing until it is spoken to.
      if (lost + overflowed < received / 2) return false;
      throw new LatencyError(
        'MEDIA_NOT_FLOWING',
        `The call connected, but no audio arrived within ${MEDIA_TIMEOUT_MS / 1000} s: the relay dropped ${lost + overflowed} of ${received} packets.`,
      );
    }
    if (received === 0 && nowMs > deadlineMs) {
      // An agent may send nothing until it has heard a whole prompt.
      if (mayFetch && reports.length === 0 && !relay.obstacle) return false;
      throw new LatencyError(
        'CALL_NOT_CONNECTED',
        `No call or WebSocket sent audio through the relay within ${Math.round(timeoutMs / 1000)} s. The other end never joined, or a server refused.`,
        relay.obstacle
          ? `WebSockets go around the relay here, since the browser has ${relay.obstacle}.`
          : 'Check that the call starts after the relay does, and that it can go over UDP.',
      );
    }
    await sleep(50);
  }
  return true;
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
      `The jitter buffer was still moving after ${SETTLE_TIMEOUT_MS / 1000} s, so the first readings may be higher than the call's usual ones. Set \`durationS\` for a longer run.`,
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
