import { sum } from 'simple-statistics';
import { present, round } from '../../../common/numbers.js';
import type { Cadence, CallReports, CallStats, StatsEntry } from '../../../recording/observations.js';

/** One audio stream at one end: how it stands, and what it has counted since an earlier moment. */
interface Stream {
  entry: StatsEntry;
  report: StatsEntry[];
  gained(key: string, of?: 'source'): number;
}

const linked = (report: StatsEntry[], id: unknown): StatsEntry | undefined => report.find((entry) => entry.id === id);

function audioStreams(type: 'inbound-rtp' | 'outbound-rtp', before: CallReports, after: CallReports): Stream[] {
  const isStream = (entry: StatsEntry): boolean => entry.type === type && entry.kind === 'audio';
  return after.flatMap((report) =>
    report.filter(isStream).map((entry) => {
      const isSame = (other: StatsEntry): boolean =>
        isStream(other) && other.id === entry.id && other.ssrc === entry.ssrc;
      const earlier = before.find((each) => each.some(isSame)) ?? [];
      const gained: Stream['gained'] = (key, of) => {
        const id = of ? entry.mediaSourceId : entry.id;
        return Number(linked(report, id)?.[key] ?? 0) - Number(linked(earlier, id)?.[key] ?? 0);
      };
      return { entry, report, gained };
    }),
  );
}

/** The first of those that score highest, comparing the scores in their order. */
function best<T>(items: T[], scores: (item: T) => (number | boolean | undefined)[]): T | undefined {
  const compare = (a: T, b: T): number =>
    scores(b)
      .map((score, i) => Number(score ?? 0) - Number(scores(a)[i] ?? 0))
      .find(Boolean) ?? 0;
  return items.toSorted(compare)[0];
}

/**
 * The two ends of the direction that carries the signal. It is sent from the microphone, which the page's script marks,
 * and it is played: Chrome counts no energy for a stream that is muted.
 */
function signalDirection(before: CallReports, after: CallReports): { sent?: Stream; received?: Stream } {
  const outbound = audioStreams('outbound-rtp', before, after);
  const senderOf = ({ entry }: Stream): Stream | undefined => outbound.find((each) => each.entry.ssrc === entry.ssrc);
  const sendsSound = (sender?: Stream): boolean => (sender?.gained('totalAudioEnergy', 'source') ?? 0) > 0;
  const received = best(audioStreams('inbound-rtp', before, after), (stream) => [
    stream.gained('packetsReceived') > 0,
    senderOf(stream)?.entry.isMicrophone === true && sendsSound(senderOf(stream)),
    stream.gained('totalAudioEnergy') > 0,
    // Where both ends speak, the sender's reports come first.
    sendsSound(senderOf(stream)) && outbound.find(sendsSound) === senderOf(stream),
    stream.gained('totalAudioEnergy'),
    sendsSound(senderOf(stream)),
  ]);
  // A server gives what it forwards another SSRC.
  const sent =
    (received && senderOf(received)) ??
    best(outbound, (stream) => [sendsSound(stream), stream.entry.isMicrophone === true, stream.gained('packetsSent')]);
  return { sent, received };
}

/** The signal's stream as it was sent, and as it was received. Either may be absent. */
export function signalEnds(before: CallReports, after: CallReports): { ssrc: number; packets: number }[] {
  const { sent, received } = signalDirection(before, after);
  const ends = present([
    sent && { stream: sent, key: 'packetsSent' },
    received && { stream: received, key: 'packetsReceived' },
  ]);
  return ends.map(({ stream, key }) => ({ ssrc: Number(stream.entry.ssrc), packets: stream.gained(key) }));
}

export function sendsAudio(reports: CallReports): boolean {
  return reports
    .flat()
    .some(({ type, kind }) => (type === 'outbound-rtp' || type === 'media-source') && kind === 'audio');
}

/** Even a sender that skips silence sends a packet every 400 ms. */
const LONGEST_QUIET_MS = 1000;

/** How it shows that the other end has gone, if it has. */
export function callSilence(reports: CallReports): string | undefined {
  const quietMs = audioStreams('inbound-rtp', [], reports).map(
    ({ entry }) => Number(entry.timestamp) - Number(entry.lastPacketReceivedTimestamp),
  );
  const leastMs = Math.min(...quietMs.filter(Number.isFinite));
  return leastMs > LONGEST_QUIET_MS && leastMs < Infinity
    ? `the call's other end sent nothing in the last ${round(leastMs / 1000, 1)} s`
    : undefined;
}

/** What the direction that carries the signal did between two moments. */
export function callStatsBetween(before: CallReports, after: CallReports, cadence?: Cadence | null): CallStats {
  const { sent, received } = signalDirection(before, after);
  const got = (key: string): number => received?.gained(key) ?? 0;
  const ratio = (key: string, per: string, scale: number): number | null =>
    got(per) > 0 ? round((scale * got(key)) / got(per)) : null;
  const codec = sent && linked(sent.report, sent.entry.codecId);
  const clockRateHz = Number(codec?.clockRate);
  const [sentTripS, receivedTripS] = [sent, received].map((end) =>
    end?.report
      .map((entry) => linked(end.report, entry.selectedCandidatePairId)?.currentRoundTripTime)
      .find((value) => typeof value === 'number'),
  );
  const roundTripS = sentTripS ?? receivedTripS;
  // By way of a server, each end has a leg of its own.
  const legsS = sent?.entry.ssrc === received?.entry.ssrc ? [roundTripS] : [sentTripS, receivedTripS];
  const queuedS = (sent?.gained('totalPacketSendDelay') ?? 0) / (sent?.gained('packetsSent') || 1);
  // G.722's clock runs at half its sample rate.
  const countedMs = ratio(
    'jitterBufferEmittedCount',
    'packetsReceived',
    1000 / (codec?.mimeType === 'audio/G722' ? 16_000 : clockRateHz),
  );
  const countsEnergy = sent && linked(sent.report, sent.entry.mediaSourceId)?.totalAudioEnergy !== undefined;
  return {
    codec: (codec?.mimeType as string | undefined)?.replace('audio/', '').toLowerCase() ?? null,
    codecParameters: (codec?.sdpFmtpLine as string | undefined) ?? null,
    targetBitrate: (sent?.entry.targetBitrate as number | undefined) ?? null,
    packetsSent: sent?.gained('packetsSent') ?? 0,
    packetsReceived: got('packetsReceived'),
    packetsLost: got('packetsLost'),
    packetsResent: sent?.gained('retransmittedPacketsSent') ?? 0,
    packetMs:
      cadence && clockRateHz
        ? round((1000 * cadence.leastTicks) / clockRateHz)
        : countedMs
          ? 10 * Math.max(1, Math.round(countedMs / 10))
          : null,
    packetsPerS: cadence && clockRateHz ? round(clockRateHz / cadence.meanTicks, 1) : null,
    fecPacketsReceived: got('fecPacketsReceived'),
    roundTripMs: roundTripS === undefined ? null : round(roundTripS * 1000),
    linkMs: roundTripS === undefined ? null : round(1000 * (queuedS + sum(present(legsS)) / 2)),
    jitterBufferMs: ratio('jitterBufferDelay', 'jitterBufferEmittedCount', 1000),
    jitterBufferTargetMs: ratio('jitterBufferTargetDelay', 'jitterBufferEmittedCount', 1000),
    concealedPercent: ratio('concealedSamples', 'totalSamplesReceived', 100),
    sentSound: countsEnergy ? sent.gained('totalAudioEnergy', 'source') > 0 : null,
  };
}
