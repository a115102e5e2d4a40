/** The channels of an AIFF or AIFC file that is not compressed. No browser on Linux reads one. */
export function fromAiff(bytes: Buffer): { channelData: Float32Array[]; sampleRate: number } {
  const chunks = new Map<string, Buffer>();
  for (let at = 12; at + 8 <= bytes.length;) {
    const size = bytes.readUInt32BE(at + 4);
    chunks.set(bytes.toString('latin1', at, at + 4), bytes.subarray(at + 8, at + 8 + size));
    at += 8 + size + (size % 2);
  }
  const [common, sound] = [chunks.get('COMM'), chunks.get('SSND')];
  if (!common || !sound || common.length < 18 || sound.length < 8) throw new Error('it holds no sound');
  const [channels, width] = [common.readUInt16BE(0), Math.ceil(common.readUInt16BE(6) / 8)];
  // The rate is a float of 80 bits.
  const sampleRate = common.readUInt32BE(10) * 2 ** (common.readUInt16BE(8) - 16_383 - 31);
  const data = sound.subarray(8 + sound.readUInt32BE(0));
  const [coding, scale] = [common.toString('latin1', 18, 22).toLowerCase() || 'none', 2 ** (8 * width - 1)];
  const isFloat = coding === `fl${8 * width}`;
  if (
    !(isFloat ? width >= 4 : /^(none|twos|sowt|in24|in32)$/.test(coding)) ||
    width < 1 ||
    channels < 1 ||
    channels > 64
  )
    throw new Error('it is compressed; save it as PCM');
  const sampleAt = (at: number): number => {
    if (isFloat) return width === 4 ? data.readFloatBE(at) : data.readDoubleBE(at);
    return (coding === 'sowt' ? data.readIntLE(at, width) : data.readIntBE(at, width)) / scale;
  };
  const frames = Math.min(common.readUInt32BE(2), Math.floor(data.length / (channels * width)));
  return {
    sampleRate,
    channelData: Array.from({ length: channels }, (_, channel) =>
      new Float32Array(frames).map((_sample, i) => sampleAt((i * channels + channel) * width)),
    ),
  };
}
