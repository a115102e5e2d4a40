// Reads a batch of OpenTelemetry spans. Attributes and events hold what users said, and are never read.
import { isRecord } from '../../../scenario/coerce.js';
import { Fields } from '../../../environment/tracing/read/fields.js';

export interface ServerSpan {
  name: string;
  id: string;
  parentId: string;
  /** Since 1970, by the server's clock. */
  startMs: number;
  endMs: number;
}

/** The field numbers of opentelemetry/proto/trace/v1/trace.proto. */
const FIELD = { resourceSpans: 1, scopeSpans: 2, spans: 2, id: 2, parentId: 4, name: 5, start: 7, end: 8 };

function fromProtobuf(body: Buffer): ServerSpan[] {
  const [fields, spans]: [Fields, ServerSpan[]] = [new Fields(body), []];
  const inside = (wanted: number, visit: (field: number) => void) => (field: number) =>
    field === wanted && fields.message(visit);
  const readSpan = (field: number): void => {
    if (field !== FIELD.spans) return;
    const span = { name: '', id: '', parentId: '', startMs: NaN, endMs: NaN };
    fields.message((own) => {
      if (own === FIELD.id) span.id = fields.bytes().toString('hex');
      else if (own === FIELD.parentId) span.parentId = fields.bytes().toString('hex');
      else if (own === FIELD.name) span.name = fields.text();
      else if (own === FIELD.start) span.startMs = fields.fixed64() / 1e6;
      else if (own === FIELD.end) span.endMs = fields.fixed64() / 1e6;
    });
    spans.push(span);
  };
  fields.each(inside(FIELD.resourceSpans, inside(FIELD.scopeSpans, readSpan)));
  return spans;
}

function listsOf(parents: unknown[], key: string): unknown[] {
  return parents.flatMap((parent) => {
    const list = isRecord(parent) && (parent[key] ?? []);
    if (!Array.isArray(list)) throw new Error(`it has no list of ${key}`);
    return list as unknown[];
  });
}

function fromJson(body: Buffer): ServerSpan[] {
  let batch: unknown;
  try {
    batch = JSON.parse(body.toString().replace(/^\uFEFF/, ''));
  } catch {
    // The parser's own message quotes the body.
    throw new Error('it is not JSON');
  }
  const text = (value: unknown): string => (typeof value === 'string' ? value : '');
  return ['resourceSpans', 'scopeSpans', 'spans'].reduce(listsOf, [batch]).map((given) => {
    const span = isRecord(given) ? given : {};
    return {
      name: text(span.name),
      id: text(span.spanId),
      parentId: text(span.parentSpanId),
      startMs: Number(span.startTimeUnixNano) / 1e6,
      endMs: Number(span.endTimeUnixNano) / 1e6,
    };
  });
}

export function hasTimes({ startMs, endMs }: ServerSpan): boolean {
  return startMs > 0 && endMs >= startMs && endMs < Infinity;
}

/** It throws an error whose message reads on from "since". */
export function decodeSpans(body: Buffer, isJson: boolean): ServerSpan[] {
  let spans: ServerSpan[];
  try {
    spans = isJson ? fromJson(body) : fromProtobuf(body);
  } catch (error) {
    throw isJson ? error : new Error("it is not OTLP's protobuf");
  }
  return spans.map((span) => ({ ...span, id: span.id.slice(0, 32), parentId: span.parentId.slice(0, 32) }));
}
