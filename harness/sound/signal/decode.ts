// Reads a sound file where there is no SoX.
import wavefile from 'wavefile';
import { SAMPLE_RATE_HZ } from '../../common/time.js';
import { Resampler } from '../dsp/resample.js';
import { joined } from '../dsp/samples.js';
import { fromAiff } from './aiff.js';

/** How much sound there may be. A decoder throws a RangeError for more, or stops just past `mostS`. */
export interface SoundLimit {
  mostS: number;
  mostSamples: number;
}

/** Packed sound is unpacked this much at a time, so that a small file of many hours stops early. */
const PIECE_BYTES = 4096;

interface Decoded {
  channelData: Float32Array[];
  sampleRate: number;
}

function fromWav(bytes: Buffer): Decoded {
  const wav = new wavefile.WaveFile(bytes);
  const { sampleRate, audioFormat, subformat } = wav.fmt as {
    sampleRate: number;
    audioFormat: number;
    subformat?: number[];
  };
  if (wav.bitDepth === '8a') wav.fromALaw();
  else if (wav.bitDepth === '8m') wav.fromMuLaw();
  else if (![1, 3, 0xfffe].includes(audioFormat)) throw new Error('only SoX reads its encoding; save it as PCM');
  const samples = wav.getSamples(false, Float64Array) as unknown as Float64Array | Float64Array[];
  const channels = Array.isArray(samples) ? samples : [samples];
  // The library takes floats for integers in the extensible header, which most editors write.
  const isHiddenFloat = audioFormat === 0xfffe && subformat?.[0] === 3 && wav.bitDepth === '32';
  const [zero, scale] = /32f|64/.test(wav.bitDepth)
    ? [0, 1]
    : [wav.bitDepth === '8' ? 128 : 0, 2 ** (Number(wav.bitDepth) - 1)];
  const channelData = channels.map((channel) =>
    isHiddenFloat
      ? new Float32Array(Int32Array.from(channel).buffer)
      : Float32Array.from(channel, (value) => (value - zero) / scale),
  );
  return { channelData, sampleRate };
}

async function fromPacked(bytes: Buffer, format: 'flac' | 'ogg', mostS: number): Promise<Decoded> {
  const decoder =
    format === 'flac'
      ? new (await import('@wasm-audio-decoders/flac')).FLACDecoder()
      : new (await import('@wasm-audio-decoders/ogg-vorbis')).OggVorbisDecoder();
  await decoder.ready;
  try {
    const parts: Decoded[] = [];
    for (let [at, lengthS] = [0, 0]; at < bytes.length + PIECE_BYTES && lengthS <= mostS; at += PIECE_BYTES) {
      const part = await (at < bytes.length
        ? decoder.decode(Uint8Array.from(bytes.subarray(at, at + PIECE_BYTES)))
        : decoder.flush());
      if (part.errors[0]) throw new Error(part.errors[0].message);
      if (part.samplesDecoded === 0) continue;
      parts.push(part);
      lengthS += part.samplesDecoded / part.sampleRate;
    }
    const [first] = parts;
    if (!first) throw new Error(format === 'ogg' ? 'it holds no Vorbis sound' : 'it holds no sound');
    return {
      sampleRate: first.sampleRate,
      channelData: first.channelData.map((_, i) =>
        joined(parts.map(({ channelData }) => channelData[i] ?? new Float32Array())),
      ),
    };
  } finally {
    decoder.free();
  }
}

export function atRigRate(samples: Float32Array, rateHz: number): Float32Array {
  return rateHz === SAMPLE_RATE_HZ ? samples : new Resampler(rateHz / SAMPLE_RATE_HZ, 24, 0.95).all(samples);
}

/** Its channels at the rig's rate, until just past the longest that a file may be. */
export async function decodeSound(
  bytes: Buffer,
  format: 'wav' | 'flac' | 'ogg' | 'aiff',
  { mostS, mostSamples }: SoundLimit,
): Promise<Float32Array[]> {
  const { channelData, sampleRate } =
    format === 'wav' ? fromWav(bytes) : format === 'aiff' ? fromAiff(bytes) : await fromPacked(bytes, format, mostS);
  if (!(sampleRate >= 1000)) throw new Error(`its sample rate is ${sampleRate} Hz`);
  const channels = channelData.map((channel) => channel.subarray(0, Math.ceil((mostS + 0.1) * sampleRate)));
  if ((channels.length * (channels[0]?.length ?? 0) * SAMPLE_RATE_HZ) / sampleRate > mostSamples)
    throw new RangeError('too many samples');
  return channels.map((channel) => atRigRate(channel, sampleRate));
}
