import { inflateSync } from 'node:zlib';
import { Decompress } from 'fzstd';
import { LIMITS } from '../../../common/limits.js';
import { checkEventSize } from './event.js';
import type { Packet } from './packet.js';

/** The memory that a Zstandard frame asks for before it gives a byte (RFC 8878, 3.1.1.1). */
function zstdWindowBytes(frame: Buffer): number {
  const descriptor = frame[4]!;
  if (!(descriptor & 0x20)) return 2 ** (10 + (frame[5]! >> 3));
  const sizeAt = 5 + [0, 1, 2, 4][descriptor & 3]!;
  return frame.readUIntLE(sizeAt, [1, 2, 4, 6][descriptor >> 6]!);
}

/** The packets inside a compressed one, up to the size limit of one event. */
export function decompress({ bytes, method }: NonNullable<Packet['compressed']>): Buffer {
  if (method === 'deflate') return inflateSync(bytes, { maxOutputLength: LIMITS.traceEventBytes });
  checkEventSize(zstdWindowBytes(bytes));
  const pieces: Uint8Array[] = [];
  let totalBytes = 0;
  new Decompress((piece) => {
    checkEventSize((totalBytes += piece.length));
    pieces.push(piece);
  }).push(bytes, true);
  return Buffer.concat(pieces);
}
