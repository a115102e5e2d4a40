import { LatencyError } from '../../../common/errors.js';
import { decompress } from './decompress.js';
import {
  checkKeptCount,
  checkUnpackedSize,
  malformed,
  type ReadOutcome,
  type Selection,
  type TraceEvent,
  type TraceParser,
} from './event.js';
import { Fields, packetAt } from './fields.js';
import { decodePacket, type Packet, type Track, type TrackEvent } from './packet.js';
import { type ClockOffsetsUs, Sequence } from './sequence.js';

const [SLICE_BEGIN, SLICE_END] = [1, 2];
/** Chrome makes a track for each async operation, so only the latest are remembered. */
const MAX_TRACKS = 100_000;
const MAX_EARLY_ENDS = 20_000;
const MAX_NESTING = 64;

/** Reads a Perfetto trace, and gives its track events as the JSON format has them. */
export class ProtobufTraceParser implements TraceParser {
  #pending: Buffer[] = [];
  #pendingBytes = 0;
  #neededBytes = 1;
  #packets = 0;
  #unpackedBytes = 0;
  #remembered = 0;
  #dataLost = false;
  readonly #offsetsUs: ClockOffsetsUs = new Map();
  readonly #sequences = new Map<number, Sequence>();
  readonly #owners = new Map<string, Track>();
  #tracks = new Map<string, Track>();
  #olderTracks = new Map<string, Track>();
  /** An end has no name. For each track on which a wanted slice began, the name to give its ends. */
  readonly #sliceNames = new Map<string, string>();
  readonly #openSlices = new Map<string, (TraceEvent | undefined)[]>();
  /** Threads write apart, so an end can come before its begin in the file. */
  #earlyEnds: TraceEvent[] = [];

  constructor(private readonly selection: Selection) {}

  push(chunk: Buffer): void {
    this.#pending.push(chunk);
    if ((this.#pendingBytes += chunk.length) < this.#neededBytes) return;
    const { rest, neededBytes } = this.#readPackets(Buffer.concat(this.#pending), false);
    [this.#pending, this.#pendingBytes, this.#neededBytes] = [[rest], rest.length, neededBytes];
  }

  end(): ReadOutcome {
    if (this.#packets === 0) throw malformed('it is truncated, or is not a trace');
    this.#releaseEarlyEnds();
    return { truncated: this.#pendingBytes > 0, dataLost: this.#dataLost };
  }

  #readPackets(bytes: Buffer, isUnpacked: boolean): { rest: Buffer; neededBytes: number } {
    const fields = new Fields(bytes);
    for (let at = 0; ;) {
      const { start, end } = packetAt(bytes, at);
      if (end > bytes.length)
        return { rest: bytes.subarray(at), neededBytes: Math.max(1, Math.min(end - at, end - start + 2)) };
      this.#take(fields.at(start, end), isUnpacked);
      at = end;
    }
  }

  #take(fields: Fields, isUnpacked: boolean): void {
    const packet = orDamaged(() => decodePacket(fields));
    this.#packets++;
    if (packet.compressed) {
      if (isUnpacked) throw malformed('a packet is damaged');
      const unpacked = orDamaged(() => decompress(packet.compressed!));
      checkUnpackedSize((this.#unpackedBytes += unpacked.length));
      if (this.#readPackets(unpacked, true).rest.length > 0) throw malformed('a packet is damaged');
      return;
    }
    const { sequence, timeUs } = this.#advance(packet);
    if (packet.track) this.#rememberTrack(packet.track);
    const eventUs = packet.event?.absoluteUs ?? timeUs;
    if (packet.event && eventUs !== undefined) this.#emit(packet.event, eventUs, sequence);
  }

  #advance(packet: Packet): { sequence: Sequence; timeUs: number | undefined } {
    let sequence = this.#sequences.get(packet.sequence);
    // The first packet of a writer always carries the flag of loss.
    const broken = packet.followsLoss && sequence !== undefined;
    if (broken) this.#dataLost = true;
    this.#remembered -= sequence?.size ?? 0;
    // After a loss the incremental clock is wrong, so times stay unknown until the writer starts afresh.
    if (!sequence || packet.clearsState || broken) {
      const defaults = broken && !packet.clearsState ? sequence!.defaults : {};
      this.#sequences.set(packet.sequence, (sequence = Object.assign(new Sequence(this.#offsetsUs), { defaults })));
    }
    const timeUs = sequence.advance(packet);
    checkKeptCount((this.#remembered += sequence.size) + 10 * this.#sequences.size, 'interned names');
    return { sequence, timeUs };
  }

  #rememberTrack(track: Track): void {
    if (track.pid !== undefined) return checkKeptCount(this.#owners.set(track.uuid, track).size, 'threads');
    if (this.#tracks.size >= MAX_TRACKS) [this.#olderTracks, this.#tracks] = [this.#tracks, new Map<string, Track>()];
    this.#tracks.set(track.uuid, track);
  }

  #emit(event: TrackEvent, timeUs: number, sequence: Sequence): void {
    const uuid = event.track ?? sequence.defaults.track ?? '';
    const track = this.#owners.get(uuid) ?? this.#tracks.get(uuid) ?? this.#olderTracks.get(uuid);
    const isAsync = event.track !== undefined && !track?.isThread;
    const isEnd = event.type === SLICE_END;
    const name = isEnd ? (this.#sliceNames.get(uuid) ?? track?.name) : sequence.text('name', event.name);
    const { names } = this.selection;
    if ((isEnd || event.type === SLICE_BEGIN) && !isAsync) return this.#emitNested(event, timeUs, sequence, uuid);
    if (name === undefined ? !isEnd : names && !names.includes(name)) return;

    const isBegin = event.type === SLICE_BEGIN;
    if (isBegin && !this.#sliceNames.has(uuid)) checkKeptCount(this.#sliceNames.set(uuid, name!).size, 'tracks');
    const converted: TraceEvent = {
      name: name ?? '',
      cat: sequence.text('category', event.category),
      ph: event.legacyPhase ?? (isEnd ? 'e' : isBegin ? 'b' : 'I'),
      ts: timeUs,
      // An async track's id is unique already, and its process may be known at only one end of a slice.
      pid: isAsync ? undefined : track?.pid,
      id: event.legacyId ?? (isAsync ? uuid : undefined),
      args: argsOf(event, sequence),
    };
    if (name !== undefined) return this.selection.onEvent(converted);
    converted.args = { aborted: converted.args!.aborted === undefined ? undefined : Boolean(converted.args!.aborted) };
    if (this.#earlyEnds.push(converted) >= 2 * MAX_EARLY_ENDS) this.#releaseEarlyEnds();
  }

  /** A thread's slices nest, and their ends may bring more arguments. Each is given whole, as JSON has it. */
  #emitNested(event: TrackEvent, timeUs: number, sequence: Sequence, uuid: string): void {
    const open = this.#openSlices.get(uuid) ?? [];
    checkKeptCount(this.#openSlices.set(uuid, open).size * MAX_NESTING, 'open slices');
    if (event.type === SLICE_END) {
      const slice = open.pop();
      if (!slice) return;
      slice.dur = timeUs - slice.ts;
      Object.assign(slice.args!, argsOf(event, sequence));
      return this.selection.onEvent(slice);
    }
    const name = sequence.text('name', event.name);
    const isWanted = name !== undefined && (this.selection.names?.includes(name) ?? true);
    const cat = sequence.text('category', event.category);
    const slice = isWanted && {
      name,
      cat,
      ph: 'X',
      ts: timeUs,
      pid: this.#owners.get(uuid)?.pid,
      args: argsOf(event, sequence),
    };
    // Ends that were lost would otherwise pile their begins up for ever.
    if (open.push(slice || undefined) > MAX_NESTING) open.shift();
  }

  #releaseEarlyEnds(): void {
    const unnamed: TraceEvent[] = [];
    for (const end of this.#earlyEnds) {
      const name = this.#sliceNames.get(String(end.id));
      if (name === undefined) unnamed.push(end);
      else this.selection.onEvent({ ...end, name });
    }
    this.#earlyEnds = unnamed.slice(-MAX_EARLY_ENDS);
  }
}

function argsOf({ annotations }: TrackEvent, sequence: Sequence): Record<string, unknown> {
  const args: Record<string, unknown> = {};
  for (const decode of annotations) {
    const { name, value, internedValue } = orDamaged(decode);
    args[sequence.text('annotation', name) ?? ''] = value ?? sequence.text('string', internedValue);
  }
  return args;
}

function orDamaged<T>(decode: () => T): T {
  try {
    return decode();
  } catch (error) {
    throw error instanceof LatencyError ? error : malformed('a packet is damaged');
  }
}
