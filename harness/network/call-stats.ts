import { round } from '../common/numbers.js';
import type { Cadence } from './rtp.js';

/** One entry of getStats(). */
export type StatsEntry = { id: string; type: string } & Record<string, string | number | boolean | undefined>;

/** The running totals of a call, from the getStats() of both its ends. */
export interface CallTotals {
  /** The audio stream that is sent. */
  stream?: { ssrc: number; clockRateHz: number };
  codec?: string;
  codecParameters?: string;
  targetBitrate?: number;
  roundTripMs?: number;
  counts: Record<(typeof INBOUND_COUNTS)[number] | 'packetsSent' | 'retransmittedPacketsSent', number>;
}

/** What a call did over a stretch of time. A figure is null when nothing arrived to give it. */
export interface CallStats {
  codec: string | null;
  codecParameters: string | null;
  targetBitrate: number | null;
  /** getStats() counts Chrome's bandwidth probes among these. */
  packetsSent: number;
  packetsReceived: number;
  packetsLost: number;
  packetsResent: number;
  /** The sound in one packet, by the timestamps that the relay saw. */
  packetMs: number | null;
  /** By the same timestamps, so without probes and packets sent again. */
  packetsPerS: number | null;
  fecPacketsReceived: number;
  roundTripMs: number | null;
  jitterBufferMs: number | null;
  /** Where the jitter buffer is heading. */
  jitterBufferTargetMs: number | null;
  concealedPercent: number | null;
}

const INBOUND_COUNTS = [
  'packetsReceived',
  'packetsLost',
  'fecPacketsReceived',
  'jitterBufferDelay',
  'jitterBufferTargetDelay',
  'jitterBufferEmittedCount',
  'concealedSamples',
  'totalSamplesReceived',
] as const;

/** `reports` holds one report for each peer connection. */
export function callTotals(reports: StatsEntry[][]): CallTotals {
  const linked = (report: StatsEntry[], id: unknown): StatsEntry | undefined => report.find((entry) => entry.id === id);
  const audio = (type: string): { entry: StatsEntry; codec?: StatsEntry }[] =>
    reports.flatMap((report) =>
      report
        .filter((entry) => entry.type === type && entry.kind === 'audio')
        .map((entry) => ({ entry, codec: linked(report, entry.codecId) })),
    );
  const sum = (type: string, key: string): number =>
    audio(type).reduce((total, { entry }) => total + Number(entry[key] ?? 0), 0);
  const paths = reports.flatMap((report) => report.map((entry) => linked(report, entry.selectedCandidatePairId)));
  const sending = audio('outbound-rtp').find(({ codec }) => codec);
  const roundTripS = paths.find((path) => path?.currentRoundTripTime !== undefined)?.currentRoundTripTime as
    number | undefined;
  return {
    stream: sending && { ssrc: Number(sending.entry.ssrc), clockRateHz: Number(sending.codec!.clockRate) },
    codec: (sending?.codec?.mimeType as string | undefined)?.replace('audio/', '').toLowerCase(),
    codecParameters: sending?.codec?.sdpFmtpLine as string | undefined,
    targetBitrate: sending?.entry.targetBitrate as number | undefined,
    roundTripMs: roundTripS === undefined ? undefined : round(roundTripS * 1000),
    counts: {
      packetsSent: sum('outbound-rtp', 'packetsSent'),
      retransmittedPacketsSent: sum('outbound-rtp', 'retransmittedPacketsSent'),
      ...(Object.fromEntries(INBOUND_COUNTS.map((key) => [key, sum('inbound-rtp', key)])) as Record<
        (typeof INBOUND_COUNTS)[number],
        number
      >),
    },
  };
}

export function callStatsBetween(before: CallTotals, after: CallTotals, cadence?: Cadence | null): CallStats {
  type Count = keyof CallTotals['counts'];
  const gained = (key: Count): number => after.counts[key] - before.counts[key];
  const ratio = (key: Count, per: Count, scale: number): number | null =>
    gained(per) > 0 ? round((scale * gained(key)) / gained(per)) : null;
  const clockRateHz = after.stream?.clockRateHz;
  return {
    codec: after.codec ?? null,
    codecParameters: after.codecParameters ?? null,
    targetBitrate: after.targetBitrate ?? null,
    packetsSent: gained('packetsSent'),
    packetsReceived: gained('packetsReceived'),
    packetsLost: gained('packetsLost'),
    packetsResent: gained('retransmittedPacketsSent'),
    packetMs: cadence && clockRateHz ? round((1000 * cadence.leastTicks) / clockRateHz) : null,
    packetsPerS: cadence && clockRateHz ? round(clockRateHz / cadence.meanTicks, 1) : null,
    fecPacketsReceived: gained('fecPacketsReceived'),
    roundTripMs: after.roundTripMs ?? null,
    jitterBufferMs: ratio('jitterBufferDelay', 'jitterBufferEmittedCount', 1000),
    jitterBufferTargetMs: ratio('jitterBufferTargetDelay', 'jitterBufferEmittedCount', 1000),
    concealedPercent: ratio('concealedSamples', 'totalSamplesReceived', 100),
  };
}
