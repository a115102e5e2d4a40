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
}

export type RelayRequest =
  { kind: 'route'; port: number } | { kind: 'begin' } | { kind: 'counters' } | { kind: 'cadence'; ssrc: number };
