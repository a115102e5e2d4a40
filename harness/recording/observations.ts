import type { Problem } from '../common/errors.js';
import type { Warning } from '../common/warnings.js';
import type { PageActivity } from './activity.js';
import type { Film, Picture, Watched } from './picture.js';
import type { Setting } from './setting.js';

/** What a call did over a stretch of time, in the direction that carries the signal. A figure is null when nothing arrived to give it. */
export interface CallStats {
  codec: string | null;
  codecParameters: string | null;
  targetBitrate: number | null;
  /** getStats() counts Chrome's bandwidth probes among these. */
  packetsSent: number;
  packetsReceived: number;
  packetsLost: number;
  packetsResent: number;
  /** The sound in one packet: by the timestamps that the relay saw, or else by the counts. */
  packetMs: number | null;
  /** By the same timestamps, so without probes and packets sent again. */
  packetsPerS: number | null;
  fecPacketsReceived: number;
  roundTripMs: number | null;
  /** From the encoder to the jitter buffer, by the round trip of each leg. */
  linkMs?: number | null;
  jitterBufferMs: number | null;
  /** Where the jitter buffer is heading. */
  jitterBufferTargetMs: number | null;
  concealedPercent: number | null;
  /** Whether the sender had any sound to send. Null where the browser does not say. */
  sentSound?: boolean | null;
}

/** What the relay did to media (RTP) packets, both ways together. */
export interface RelayCounters {
  received: number;
  forwarded: number;
  lost: number;
  /** Dropped by the rate limit's full queue. */
  overflowed: number;
  reordered: number;
  duplicated: number;
  /** Chrome's bandwidth probes. They meet the same conditions, but are in no other figure here. */
  padding: number;
  /** Packets by RTP payload type, which SRTP leaves readable. */
  payloadTypes: Record<string, number>;
  /** From arrival to departure, as it really was. Null when nothing was forwarded. */
  appliedDelayMs: { mean: number; min: number; max: number } | null;
  /** How long after its planned time a packet left. */
  lateMs: { mean: number; max: number } | null;
  /** How many times the signal crossed the link: once between peers, and twice by way of a server. */
  passes?: number;
  /** What WebSockets and data channels carried from the browser, and to it. */
  sentBytes?: number;
  receivedBytes?: number;
  /** Losses on a WebSocket, each of which held it up. */
  stalls?: number;
}

/** How far a stream's timestamps move from one packet to the next. */
export interface Cadence {
  /** The length of a packet. */
  leastTicks: number;
  /** Longer than the least where the sender skips silence. */
  meanTicks: number;
}

/** Read back from the encoded chunks. */
export interface CodecStats {
  chunks: number;
  frameMs: number | null;
  bitrate: number | null;
  /** The share of the input that got no sound data, which is what DTX makes of silence. */
  emptyPercent: number | null;
  lookaheadMs: number;
  /** From the input that completed a frame to its decoded output. */
  processingMs: number | null;
}

/** What the target and the probes saw of one run. */
export interface Observations {
  settings: Setting[];
  codec?: CodecStats;
  call?: CallStats;
  relay?: RelayCounters;
  traits?: Traits;
  picture?: Picture;
  watched?: Watched;
  film?: Film;
  activity?: PageActivity;
  /** The contexts and elements that the browser kept from sounding, for want of a gesture. */
  blocked?: string[];
  /** How a server refused a connection or left one, as a clause. */
  lostServer?: string;
  /** What a user's app had running on the sound server, as the run ended. */
  streams?: { inputs: number; outputs: number };
  warnings?: Warning[];
  /** Why the run's readings are not of the pipeline that was asked for. */
  problem?: Problem;
}

/** What a method must know of the streams, to play to them and to read them. */
export interface Traits {
  /** The page receives audio over WebRTC. */
  hasCall: boolean;
  /** An echo canceller hears this browser's own output. */
  cancelsEcho: boolean;
  /** The page gave sound to a WebRTC call, and what became of that call. */
  call?: 'connected' | 'unconnected';
  /** Whether the page got a microphone, and still has it. */
  microphone?: 'never' | 'live' | 'ended';
}

/** The page's sound is meant to go out and come back, so any that stays in the page is only a sidetone. */
export function isCall(traits: Traits | undefined): boolean {
  return Boolean(traits?.hasCall || traits?.call);
}

/** A WebSocket that failed or closed. */
export interface LostServer {
  /** With its port. */
  host: string;
  /** What happened, as a clause. */
  cause: string;
  isClosed: boolean;
}

export function hostOf(socketUrl: string): string {
  const { hostname, port, protocol } = new URL(socketUrl);
  return `${hostname}:${port || (protocol === 'wss:' ? 443 : 80)}`;
}

/** The latest loss that was not the page's own doing. */
export function blamedServer(lost: LostServer[], closedByPage: string[] = []): string | undefined {
  const blamed = lost.filter(({ host, isClosed }) => !isClosed || !closedByPage.includes(host));
  return (blamed.findLast(({ isClosed }) => !isClosed) ?? blamed.at(-1))?.cause;
}

/** One entry of getStats(). */
export type StatsEntry = { id: string; type: string } & Record<string, string | number | boolean | undefined>;

/** The getStats() of each peer connection, at one moment. */
export type CallReports = StatsEntry[][];

export function receivesAudio(reports: CallReports): boolean {
  return reports
    .flat()
    .some(
      ({ type, kind, packetsReceived }) => type === 'inbound-rtp' && kind === 'audio' && Number(packetsReceived) > 0,
    );
}
