import { PbfReader } from 'pbf';
import { checkEventSize, malformed } from './event.js';

const [VARINT, FIXED64, BYTES] = [0, 1, 2];

const PACKET_TAG = 0x0a;

/** Where the body of a trace's packet lies. Its end is past the bytes if they do not hold all of it. */
export function packetAt(bytes: Buffer, at: number): { start: number; end: number } {
  if (at < bytes.length && bytes[at] !== PACKET_TAG) throw malformed('it is damaged, or is not a trace');
  let start = at + 1;
  let length = 0;
  for (let scale = 1; start < bytes.length; scale *= 128) {
    length += (bytes[start]! & 0x7f) * scale;
    if (bytes[start]! < 0x80) break;
    if (++start - at > 10) throw malformed('a packet is damaged');
  }
  checkEventSize(length);
  return { start: start + 1, end: start + 1 + length };
}

/** pbf trusts lengths and wire types. This checks both, so that a damaged file cannot make it loop or misread. */
export class Fields {
  readonly #reader: PbfReader;
  #end: number;

  constructor(private readonly buffer: Buffer) {
    this.#reader = new PbfReader(buffer);
    this.#end = buffer.length;
  }

  /** A field that `visit` does not read is skipped. */
  each(visit: (field: number) => void): void {
    const reader = this.#reader;
    for (let field = reader.nextField(this.#end); field; field = reader.nextField(this.#end)) visit(field);
    if (reader.pos !== this.#end) throw malformed('a packet is damaged');
  }

  /** Turns to the message between two offsets. One reader serves a whole chunk, since making one is slow. */
  at(start: number, end: number): this {
    this.#reader.pos = start;
    this.#end = end;
    return this;
  }

  /** Skips a message, and gives the way to decode it later. */
  deferred<T>(decode: (fields: Fields) => T): () => T {
    const end = this.#valueEnd();
    const start = this.#reader.pos;
    this.#reader.pos = end;
    return () => decode(this.at(start, end));
  }

  message(visit: (field: number) => void): void {
    const outer = this.#end;
    this.#end = this.#valueEnd();
    this.each(visit);
    this.#end = outer;
  }

  number(signed = false): number {
    this.#expect(VARINT);
    return this.#reader.readVarint(signed);
  }

  double(): number {
    this.#expect(FIXED64);
    return this.#reader.readDouble();
  }

  fixed64(): number {
    this.#expect(FIXED64);
    return this.#reader.readFixed64();
  }

  /** A 64-bit id as its own bytes: a number would round neighbouring ids together. */
  id(): string {
    const start = this.#reader.pos;
    this.number();
    return this.buffer.toString('hex', start, this.#reader.pos);
  }

  bytes(): Buffer {
    const end = this.#valueEnd();
    const start = this.#reader.pos;
    this.#reader.pos = end;
    return this.buffer.subarray(start, end);
  }

  text(): string {
    return this.bytes().toString();
  }

  #valueEnd(): number {
    this.#expect(BYTES);
    const end = this.#reader.readVarint() + this.#reader.pos;
    if (end > this.#end || end < this.#reader.pos) throw malformed('a packet is damaged');
    return end;
  }

  #expect(wireType: number): void {
    if (this.#reader.type !== wireType) throw malformed('a packet is damaged');
  }
}
