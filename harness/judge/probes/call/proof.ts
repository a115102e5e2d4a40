import { sum } from 'simple-statistics';
import { problem } from '../../../common/errors.js';
import { warningsAmong } from '../../../common/warnings.js';
import type { Observations, RelayCounters } from '../../../recording/observations.js';
import { known, setting } from '../../../recording/setting.js';
import type { Network } from '../../../scenario/scenario.js';

const LATE_RELAY_MS = 3;
/** The thinnest codec sends more than this, and a WebSocket's keep-alives less. */
const LEAST_BYTES_PER_S = 200;
const LEAST_SOUND_BYTES = 4000;

/** One end of the signal's RTP stream: its packets by the browser's count, and by the relay's. */
interface CountedStream {
  packets: number;
  packetsByLeg: Record<number, number>;
}

/** How many times the signal crossed the link; or, if it went around the link, a sentence that says what shows it. */
function passesOf(relay: RelayCounters, streams: CountedStream[], lengthS: number, peerBytes: number): number | string {
  if (streams.length === 0) {
    // Between peers, what comes back is acknowledgements or the other end's sound, and no second crossing.
    if (peerBytes >= Math.max(LEAST_BYTES_PER_S * lengthS, (relay.sentBytes! + relay.receivedBytes!) / 2)) return 1;
    const passes = [relay.sentBytes!, relay.receivedBytes!].filter(
      (bytes) => bytes >= LEAST_BYTES_PER_S * lengthS,
    ).length;
    return (
      passes || `No call ran, and WebSockets and streams carried only ${relay.sentBytes! + relay.receivedBytes!} bytes`
    );
  }
  const legs = new Set<string>();
  for (const { packets, packetsByLeg } of streams) {
    const seen = sum(Object.values(packetsByLeg));
    // The two counts are read a moment apart, hence the slack.
    if (relay.received === 0 || seen < 0.8 * packets - 3)
      return `The relay saw ${seen} of the call's ${packets} audio packets`;
    for (const [leg, count] of Object.entries(packetsByLeg)) if (count > packets / 2) legs.add(leg);
  }
  return Math.max(1, legs.size);
}

/** Checks that a run's traffic went through the relay. Cutting the link shows separately that the sound was in that traffic. */
export function judgeRelay(
  network: Network,
  relay: RelayCounters,
  streams: CountedStream[],
  lengthS: number,
  peerBytes = 0,
  playersBytes?: number,
): Observations {
  const { delayMs, jitterMs, changes, rateKbps, reorderPercent } = network;
  const isPlain = !changes?.length && !rateKbps && !reorderPercent && !relay.stalls && !network.up && !network.down;
  const lateMs = relay.lateMs?.mean ?? 0;
  // A player may have fetched all of its sound before the run began.
  const passes = (playersBytes ?? 0) >= LEAST_SOUND_BYTES ? 1 : passesOf(relay, streams, lengthS, peerBytes);
  return {
    relay: typeof passes === 'number' ? { ...relay, passes } : relay,
    settings: known([
      setting('network.delayMs', isPlain ? delayMs : null, relay.appliedDelayMs?.mean, jitterMs + LATE_RELAY_MS),
    ]),
    warnings: warningsAmong({
      RELAY_LATE:
        lateMs > LATE_RELAY_MS &&
        `The relay sent packets ${lateMs} ms late on average, which the readings include. Stop other work on this machine.`,
    }),
    problem:
      typeof passes === 'string'
        ? problem('RELAY_BYPASSED', `${passes}, so the network conditions did not apply.`)
        : undefined,
  };
}
