export type SoundFormat = 'wav' | 'flac' | 'ogg' | 'aiff' | 'opus' | 'webm' | 'mp4' | 'mp3' | 'aac';

/** Told by content: extensions lie. */
export function soundFormatOf(bytes: Buffer): SoundFormat | undefined {
  const head = bytes.toString('latin1', 0, 40);
  const magics: [SoundFormat, RegExp][] = [
    ['wav', /^RIF[FX]/],
    ['flac', /^fLaC/],
    ['opus', /^OggS.*OpusHead/s],
    ['ogg', /^OggS/],
    ['aiff', /^FORM.{4}AIF[FC]/s],
    ['webm', /^.E\xdf\xa3/s],
    ['mp4', /^.{4}ftyp/s],
    ['mp3', /^(ID3|\xff[\xe2\xe3\xf2\xf3\xfa\xfb])/],
    ['aac', /^\xff[\xf0\xf1\xf8\xf9]/],
  ];
  return magics.find(([, magic]) => magic.test(head))?.[0];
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

function isTruncatedWav(bytes: Buffer): boolean {
  const bigEndian = bytes.toString('latin1', 0, 4) === 'RIFX';
  for (let at = 12; at + 8 <= bytes.length;) {
    const size = bigEndian ? bytes.readUInt32BE(at + 4) : bytes.readUInt32LE(at + 4);
    // A recorder that wrote to a pipe could not go back for the size, and left a huge one.
    if (bytes.toString('latin1', at, at + 4) === 'data') return size < 0x7fff0000 && at + 8 + size > bytes.length;
    at += 8 + size + (size % 2);
  }
  return true;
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
