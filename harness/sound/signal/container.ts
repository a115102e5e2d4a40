export type SoundFormat = 'wav' | 'flac' | 'ogg' | 'aiff' | 'opus' | 'webm' | 'mp4' | 'mp3' | 'aac' | 'caf' | 'ac3';

/** Told by content: extensions lie. */
export function soundFormatOf(bytes: Buffer): SoundFormat | undefined {
  const head = bytes.toString('latin1', 0, 40);
  const magics: [SoundFormat, RegExp][] = [
    ['wav', /^(RIF[FX]|RF64|BW64)/],
    ['flac', /^fLaC/],
    ['opus', /^OggS.*OpusHead/s],
    ['ogg', /^OggS/],
    ['aiff', /^FORM.{4}AIF[FC]/s],
    ['webm', /^.E\xdf\xa3/s],
    ['mp4', /^.{4}ftyp/s],
    ['mp3', /^(ID3|\xff[\xe2\xe3\xf2\xf3\xfa\xfb])/],
    ['aac', /^\xff[\xf0\xf1\xf8\xf9]/],
    ['caf', /^caff\0/],
    ['ac3', /^\vw/],
  ];
  return magics.find(([, magic]) => magic.test(head))?.[0];
}

/** Names what a file holds, if it is known to be nothing that we decode. Codecs have marks in MP4, Matroska and WAV. */
export function unreadKindOf(bytes: Buffer, format: SoundFormat): string | undefined {
  if (format === 'caf') return "Apple's Core Audio Format (CAF)";
  const text = bytes.toString('latin1');
  if (format === 'ac3' || /stsd.{12}[ae]c-3|A_E?AC3|^RIFF.{4}WAVEfmt .{4}\0 /s.test(text))
    return 'Dolby Digital (AC-3)';
  return /stsd.{12}alac|A_ALAC/s.test(text) ? 'Apple Lossless (ALAC)' : undefined;
}

/** A decoder reads a cut-off file as far as it goes, with no error. WebM and MP3 need not say how long they are. */
export function isTruncated(bytes: Buffer, format: SoundFormat): boolean {
  if (format === 'flac') return bytes.length < FLAC_HEADER_BYTES;
  if (format === 'aiff') return 8 + bytes.readUInt32BE(4) > bytes.length + 1;
  if (format === 'mp4') return isTruncatedMp4(bytes);
  return format === 'wav'
    ? isTruncatedWav(bytes)
    : (format === 'ogg' || format === 'opus') && isTruncatedOgg(bytes, format);
}

function isTruncatedMp4(bytes: Buffer): boolean {
  let at = 0;
  // A size of 0 runs to the end, and one of 1 is too large for a file that we take.
  while (at + 8 <= bytes.length && bytes.readUInt32BE(at) >= 8) at += bytes.readUInt32BE(at);
  return at > bytes.length;
}

const FLAC_HEADER_BYTES = 42;

/** The length that a FLAC header promises, or 0 where it promises none. */
export function declaredFlacS(bytes: Buffer): number {
  const rateHz = bytes.readUIntBE(18, 3) >> 4;
  const frames = bytes.readUIntBE(21, 5) % 2 ** 36;
  return rateHz > 0 ? frames / rateHz : 0;
}

/** Where a WAV's data chunk starts, and the size that it declares. */
function dataChunkOf(bytes: Buffer): { at: number; sizeBytes: number } | undefined {
  const bigEndian = bytes.toString('latin1', 0, 4) === 'RIFX';
  for (let at = 12; at + 8 <= bytes.length;) {
    const sizeBytes = bigEndian ? bytes.readUInt32BE(at + 4) : bytes.readUInt32LE(at + 4);
    if (bytes.toString('latin1', at, at + 4) === 'data') return { at, sizeBytes };
    at += 8 + sizeBytes + (sizeBytes % 2);
  }
  return undefined;
}

function isTruncatedWav(bytes: Buffer): boolean {
  const data = dataChunkOf(bytes);
  // A recorder that wrote to a pipe could not go back for the size, and left a huge one.
  return !data || (data.sizeBytes < 0x7fff0000 && data.at + 8 + data.sizeBytes > bytes.length);
}

/** RF64 and BW64 are WAV with its sizes moved to a first chunk, ds64. Under 4 GB they fit in their usual places. */
export function withPlainWavHeader(bytes: Buffer): Buffer {
  const data = /^(RF|BW)64.{4}WAVEds64.{20}/s.test(bytes.toString('latin1', 0, 40)) && dataChunkOf(bytes);
  if (!data) return bytes;
  const plain = Buffer.from(bytes);
  plain.write('RIFF');
  plain.writeUInt32LE(bytes.length - 8, 4);
  plain.write('JUNK', 12);
  // A recorder that wrote to a pipe leaves 0 there.
  plain.writeUInt32LE(bytes.readUInt32LE(28) || bytes.length - data.at - 8, data.at + 4);
  return plain;
}

/** A browser's recorder need not mark the last page of its Opus. */
function isTruncatedOgg(bytes: Buffer, format: 'ogg' | 'opus'): boolean {
  const END_OF_STREAM = 4;
  for (let at = 0; at + 27 <= bytes.length;) {
    const lacing = bytes.subarray(at + 27, at + 27 + bytes[at + 26]!);
    const end = at + 27 + bytes[at + 26]! + lacing.reduce((sum, size) => sum + size, 0);
    if (bytes[at + 5]! & END_OF_STREAM || (format === 'opus' && end >= bytes.length)) return end > bytes.length;
    at = end;
  }
  return true;
}
