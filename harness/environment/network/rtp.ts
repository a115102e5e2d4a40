import { RunningStats } from '../../common/numbers.js';
import type { Cadence } from '../../recording/observations.js';

const HEADER_BYTES = 12;

/** The part of an RTP packet that SRTP leaves readable. */
export interface RtpHeader {
  payloadType: number;
  /** The sampling time of the packet's first sample, on the codec's clock. */
  timestampTicks: number;
  ssrc: number;
  /** Chrome probes the bandwidth with bursts of these, at the start of a call and seconds into it. They hold no sound. */
  isPadding: boolean;
}

const [SEND_INDICATION, DATA_INDICATION, DATA_ATTRIBUTE] = [0x0016, 0x0017, 0x0013];

/** What a TURN message carries (RFC 8656), or else the datagram itself. */
export function withoutTurn(datagram: Buffer): Buffer {
  if (datagram[0]! >> 6 === 1) return datagram.subarray(4);
  if (datagram.length < 20 || ![SEND_INDICATION, DATA_INDICATION].includes(datagram.readUInt16BE(0))) return datagram;
  for (let at = 20; at + 4 <= datagram.length; at += 4 + 4 * Math.ceil(datagram.readUInt16BE(at + 2) / 4)) {
    if (datagram.readUInt16BE(at) === DATA_ATTRIBUTE) return datagram.subarray(at + 4);
  }
  return datagram;
}

/** RFC 7983 tells RTP from STUN and DTLS by the first byte, and RFC 5761 from RTCP by the second. */
export function rtpHeaderOf(datagram: Buffer): RtpHeader | undefined {
  const packet = withoutTurn(datagram);
  if (packet.length < HEADER_BYTES || packet[0]! >> 6 !== 2) return undefined;
  const payloadType = packet[1]! & 0x7f;
  if (payloadType >= 64 && payloadType <= 95) return undefined;
  return {
    payloadType,
    timestampTicks: packet.readUInt32BE(4),
    ssrc: packet.readUInt32BE(8),
    isPadding: (packet[0]! & 0x20) !== 0,
  };
}

/** Reads packet lengths off timestamps. A packet rate would not do: probes and resent packets raise it, and DTX lowers it. */
export class CadenceMeter {
  readonly #newestTicks = new Map<number, number>();
  readonly #steps = new Map<number, RunningStats>();

  add({ ssrc, timestampTicks }: RtpHeader): void {
    const newestTicks = this.#newestTicks.get(ssrc);
    if (newestTicks === undefined) return void this.#newestTicks.set(ssrc, timestampTicks);
    // Timestamps wrap at 32 bits. A packet sent again has an old one.
    const stepTicks = (timestampTicks - newestTicks) | 0;
    if (stepTicks <= 0) return;
    this.#newestTicks.set(ssrc, timestampTicks);
    if (!this.#steps.has(ssrc)) this.#steps.set(ssrc, new RunningStats());
    this.#steps.get(ssrc)!.add(stepTicks);
  }

  /** Forgets the steps, but not where each stream stands: its next packet may be an old one. */
  restart(): void {
    this.#steps.clear();
  }

  /** Null until the stream has taken a step. */
  read(ssrc: number): Cadence | null {
    const steps = this.#steps.get(ssrc);
    return steps ? { leastTicks: steps.min, meanTicks: steps.mean! } : null;
  }
}

/** What the relay saw of one RTP stream. */
export interface RtpStream {
  cadence: Cadence | null;
  /** A leg is one direction of one route. */
  packetsByLeg: Record<number, number>;
}
