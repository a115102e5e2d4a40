import { LatencyError } from '../../../common/errors.js';
import { formatBytes, LIMITS } from '../../../common/limits.js';

/** An event in Chromium's JSON trace format. Times are in microseconds. */
export interface TraceEvent {
  name: string;
  cat?: string;
  ph: string;
  ts: number;
  dur?: number;
  pid?: number;
  tid?: number;
  id?: string | number;
  id2?: { local?: string; global?: string };
  args?: Record<string, unknown>;
}

export interface Selection {
  /** The names of the events wanted. Without it, all are. */
  names?: readonly string[];
  /** The event comes as the file has it: nothing has checked its fields. */
  onEvent(event: TraceEvent): void;
}

export interface ReadOutcome {
  /** The file stops in the middle of something. */
  truncated: boolean;
  /** The trace itself says that events were dropped. */
  dataLost: boolean;
}

/** Takes a trace piece by piece, in bounded memory. */
export interface TraceParser {
  push(chunk: Buffer): void;
  end(): ReadOutcome;
}

export function malformed(cause: string): LatencyError {
  return new LatencyError('TRACE_UNREADABLE', `${cause}.`);
}

export function checkEventSize(bytes: number): void {
  if (bytes <= LIMITS.traceEventBytes) return;
  throw new LatencyError('LIMIT_EXCEEDED', `one event is over the limit of ${formatBytes(LIMITS.traceEventBytes)}.`);
}

export function checkKeptCount(count: number, what: string): void {
  if (count <= LIMITS.traceKeptItems) return;
  throw new LatencyError('LIMIT_EXCEEDED', `it holds more than the limit of ${LIMITS.traceKeptItems} ${what}.`);
}

export function checkUnpackedSize(bytes: number, limitBytes: number = LIMITS.traceUnpackedBytes): void {
  if (bytes > limitBytes)
    throw new LatencyError('LIMIT_EXCEEDED', `it unpacks to over the limit of ${formatBytes(limitBytes)}.`);
}
