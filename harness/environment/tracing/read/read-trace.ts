import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { createGunzip } from 'node:zlib';
import { getBOMEncoding } from '@exodus/bytes/encoding-lite.js';
import { firstLine, LatencyError, systemCode } from '../../../common/errors.js';
import { displayPath, sizeOfFile } from '../../../common/files.js';
import { decodeText } from '../../../common/text.js';
import { checkUnpackedSize, malformed, type ReadOutcome, type Selection, type TraceParser } from './event.js';
import { JsonTraceParser } from './json.js';
import { ProtobufTraceParser } from './protobuf.js';

const CHUNK_BYTES = 256 * 1024;
const HEAD_BYTES = 256;
/** Real traces shrink about 15 times. This refuses a decompression bomb long before the absolute limit would. */
const MAX_COMPRESSION = 500;
const ALWAYS_ALLOWED_BYTES = 128 * 1024 * 1024;

export const readHead = (file: string): Promise<Buffer> => buffer(createReadStream(file, { end: HEAD_BYTES - 1 }));

export function isGzip(head: Buffer): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

/** A Perfetto trace starts with the byte of a newline, as JSON may; but only it has control bytes. */
export function isProtobuf(head: Buffer): boolean {
  const isControl = (byte: number): boolean => byte < 0x20 && ![0x09, 0x0a, 0x0d, 0x1a].includes(byte);
  return head[0] === 0x0a && head.subarray(0, HEAD_BYTES).some(isControl);
}

/** Streams the selected events of a JSON or Perfetto trace, plain or gzipped. */
export async function readTrace(file: string, selection: Selection): Promise<ReadOutcome> {
  const fileBytes = sizeOfFile(file);
  try {
    checkUnpackedSize(fileBytes);
    const gzipped = isGzip(await readHead(file));
    const source = createReadStream(file, { highWaterMark: CHUNK_BYTES });
    const chunks = gzipped ? pipeline(source, createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined) : source;
    return await parseTrace(chunks, selection, Math.max(ALWAYS_ALLOWED_BYTES, MAX_COMPRESSION * fileBytes));
  } catch (error) {
    if (error instanceof LatencyError) throw new LatencyError(error.code, `${displayPath(file)}: ${error.message}`, '');
    if (!systemCode(error)) throw error;
    const code = systemCode(error)!.startsWith('Z_') ? 'TRACE_UNREADABLE' : 'FILE_UNREADABLE';
    throw new LatencyError(code, `${displayPath(file)} cannot be read: ${firstLine(error)}.`);
  }
}

async function parseTrace(
  chunks: AsyncIterable<Buffer>,
  selection: Selection,
  limitBytes: number,
): Promise<ReadOutcome> {
  let parser: TraceParser | undefined;
  let totalBytes = 0;
  let cutShort = false;
  try {
    for await (const chunk of chunks) {
      checkUnpackedSize((totalBytes += chunk.length));
      checkUnpackedSize(totalBytes, limitBytes);
      (parser ??= parserFor(chunk, selection)).push(chunk);
    }
  } catch (error) {
    if (systemCode(error) !== 'Z_BUF_ERROR') throw error;
    cutShort = true;
  }
  if (!parser) throw malformed(cutShort ? 'it is truncated' : 'it is empty');
  const outcome = parser.end();
  return { ...outcome, truncated: outcome.truncated || cutShort };
}

function parserFor(head: Buffer, selection: Selection): TraceParser {
  if (isProtobuf(head)) return new ProtobufTraceParser(selection);
  if (decodeText(head.subarray(0, 8)).includes('\0'))
    throw malformed('it is not UTF-8 text, so if it is JSON, save it as UTF-8');
  const json = new JsonTraceParser(selection);
  const encoding = getBOMEncoding(head);
  if (!encoding) return json;
  const decoder = new TextDecoder(encoding);
  return { push: (chunk) => json.push(Buffer.from(decoder.decode(chunk, { stream: true }))), end: () => json.end() };
}
