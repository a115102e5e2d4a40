export type SoundFormat = 'wav' | 'flac' | 'ogg';

/** Told by content: extensions lie. */
export function soundFormatOf(bytes: Buffer): SoundFormat | undefined {
  const magic = bytes.toString('latin1', 0, 4);
  if (magic === 'RIFF' || magic === 'RIFX') return 'wav';
  if (magic === 'fLaC') return 'flac';
  return magic === 'OggS' ? 'ogg' : undefined;
}

/** SoX reads a cut-off WAV or Ogg file as far as it goes, with no error. */
export function isTruncated(bytes: Buffer, format: SoundFormat): boolean {
  if (format === 'flac') return bytes.length < FLAC_HEADER_BYTES;
  return format === 'wav' ? isTruncatedWav(bytes) : isTruncatedOgg(bytes);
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

function isTruncatedOgg(bytes: Buffer): boolean {
  const END_OF_STREAM = 4;
  for (let at = 0; at + 27 <= bytes.length;) {
    const lacing = bytes.subarray(at + 27, at + 27 + bytes[at + 26]!);
    const end = at + 27 + bytes[at + 26]! + lacing.reduce((sum, size) => sum + size, 0);
    if (bytes[at + 5]! & END_OF_STREAM) return end > bytes.length;
    at = end;
  }
  return true;
}
