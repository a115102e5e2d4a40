// The parts of Perfetto's TracePacket that hold Chrome's track events. The numbers are the fields of perfetto_trace.proto.
import type { Fields } from './fields.js';

export interface Clock {
  id: number;
  value: number;
  isIncremental: boolean;
  unitNs: number;
}

interface Annotation {
  name?: string | number;
  value?: unknown;
  internedValue?: number;
}

/** A name or a category is its text, or the number under which its sequence interned it. */
export interface TrackEvent {
  type?: number;
  name?: string | number;
  category?: string | number;
  track?: string;
  legacyPhase?: string;
  legacyId?: string;
  absoluteUs?: number;
  /** Few events are wanted, so their arguments are decoded only when asked for. */
  annotations: (() => Annotation)[];
}

export interface Track {
  uuid: string;
  name?: string;
  pid?: number;
  isThread?: boolean;
}

export type InternedKind = 'category' | 'name' | 'annotation' | 'string';

export interface Packet {
  sequence: number;
  timestamp?: number;
  clockId?: number;
  clearsState?: boolean;
  followsLoss?: boolean;
  clocks?: Clock[];
  defaults?: { clockId?: number; track?: string };
  interned?: { kind: InternedKind; id: number; text: string }[];
  track?: Track;
  event?: TrackEvent;
  compressed?: { bytes: Buffer; method: 'deflate' | 'zstd' };
}

const INTERNED_KINDS: Record<number, InternedKind | undefined> = {
  1: 'category',
  2: 'name',
  3: 'annotation',
  29: 'string',
};

export function decodePacket(fields: Fields): Packet {
  const packet: Packet = { sequence: 0 };
  fields.each((field) => {
    if (field === 8) packet.timestamp = fields.number();
    else if (field === 10) packet.sequence = fields.number();
    else if (field === 11) packet.event = decodeEvent(fields);
    else if (field === 13) packet.clearsState ||= (fields.number() & 1) === 1;
    else if (field === 41) packet.clearsState ||= fields.number() !== 0;
    else if (field === 42) packet.followsLoss = fields.number() !== 0;
    else if (field === 58) packet.clockId = fields.number();
    else if (field === 6) packet.clocks = decodeClocks(fields);
    else if (field === 12) packet.interned = [...(packet.interned ?? []), ...decodeInterned(fields)];
    else if (field === 59) packet.defaults = decodeDefaults(fields);
    else if (field === 60) packet.track = decodeTrack(fields);
    else if (field === 50 || field === 133)
      packet.compressed = { bytes: fields.bytes(), method: field === 50 ? 'deflate' : 'zstd' };
  });
  return packet;
}

function decodeAnnotation(fields: Fields): Annotation {
  const annotation: Annotation = {};
  fields.each((field) => {
    if (field === 1) annotation.name = fields.number();
    else if (field === 10) annotation.name = fields.text();
    else if (field === 2) annotation.value = fields.number() !== 0;
    else if (field === 3 || field === 4) annotation.value = fields.number(field === 4);
    else if (field === 5) annotation.value = fields.double();
    else if (field === 6 || field === 9) annotation.value = fields.text();
    else if (field === 7) annotation.value = fields.id();
    else if (field === 17) annotation.internedValue = fields.number();
  });
  return annotation;
}

function decodeEvent(fields: Fields): TrackEvent {
  const event: TrackEvent = { annotations: [] };
  fields.message((field) => {
    if (field === 9) event.type = fields.number();
    else if (field === 10) event.name = fields.number();
    else if (field === 23) event.name = fields.text();
    else if (field === 3) event.category = fields.number();
    else if (field === 22) event.category = fields.text();
    else if (field === 11) event.track = fields.id();
    else if (field === 16) event.absoluteUs = fields.number();
    else if (field === 4) event.annotations.push(fields.deferred(decodeAnnotation));
    else if (field === 6) {
      fields.message((legacy) => {
        if (legacy === 1) event.name ??= fields.number();
        else if (legacy === 2) event.legacyPhase = String.fromCharCode(fields.number());
        else if (legacy === 6 || legacy === 10 || legacy === 11) event.legacyId = fields.id();
      });
    }
  });
  return event;
}

function decodeClocks(fields: Fields): Clock[] {
  const clocks: Clock[] = [];
  fields.message((field) => {
    if (field !== 1) return;
    const clock: Clock = { id: 0, value: 0, isIncremental: false, unitNs: 1 };
    fields.message((part) => {
      if (part === 1) clock.id = fields.number();
      else if (part === 2) clock.value = fields.number();
      else if (part === 3) clock.isIncremental = fields.number() !== 0;
      else if (part === 4) clock.unitNs = fields.number();
    });
    clocks.push(clock);
  });
  return clocks;
}

function decodeInterned(fields: Fields): NonNullable<Packet['interned']> {
  const entries: NonNullable<Packet['interned']> = [];
  fields.message((field) => {
    const kind = INTERNED_KINDS[field];
    if (!kind) return;
    const entry = { kind, id: 0, text: '' };
    fields.message((part) => {
      if (part === 1) entry.id = fields.number();
      else if (part === 2) entry.text = shortText(fields);
    });
    entries.push(entry);
  });
  return entries;
}

/** Interned text and track names are kept for long, and none that we use is longer than this. */
function shortText(fields: Fields): string {
  return fields.bytes().toString('utf8', 0, 256);
}

function decodeDefaults(fields: Fields): NonNullable<Packet['defaults']> {
  const defaults: NonNullable<Packet['defaults']> = {};
  fields.message((field) => {
    if (field === 58) defaults.clockId = fields.number();
    else if (field === 11) fields.message((part) => void (part === 11 && (defaults.track = fields.id())));
  });
  return defaults;
}

function decodeTrack(fields: Fields): Track {
  const track: Track = { uuid: '' };
  fields.message((field) => {
    if (field === 1) track.uuid = fields.id();
    else if (field === 2 || field === 10) track.name = shortText(fields);
    else if (field === 3 || field === 4) {
      track.isThread = field === 4;
      fields.message((part) => void (part === 1 && (track.pid = fields.number())));
    }
  });
  return track;
}
