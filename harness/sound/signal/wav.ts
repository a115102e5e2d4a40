import wavefile from 'wavefile';
import { SAMPLE_RATE_HZ } from '../../common/time.js';

export const FULL_SCALE_16 = 32_768;

export function toPcm16(samples: Float32Array): Int16Array {
  const integers = new Int16Array(samples.length);
  for (let i = 0; i < samples.length; i++) {
    integers[i] = Math.max(-FULL_SCALE_16, Math.min(FULL_SCALE_16 - 1, Math.round(samples[i]! * FULL_SCALE_16)));
  }
  return integers;
}

/** A 16-bit file of these channels. */
export function wavOf(channels: Float32Array[], rateHz: number): wavefile.WaveFile {
  const [wav, integers] = [new wavefile.WaveFile(), new Int16Array(channels.length * channels[0]!.length)];
  channels.map(toPcm16).forEach((own, channel) => {
    for (let i = 0; i < own.length; i++) integers[i * channels.length + channel] = own[i]!;
  });
  wav.fromScratch(channels.length, rateHz, '16', [0, 0]);
  // The library packs samples one by one, which is slow.
  Object.assign(wav.data, { samples: new Uint8Array(integers.buffer) });
  return wav;
}

/** Mono, at the rig's rate. */
export const encodeWav = (samples: Float32Array): Buffer => Buffer.from(wavOf([samples], SAMPLE_RATE_HZ).toBuffer());

/** The channels of a 16-bit WAV. */
export function decodeWav(bytes: Buffer): Float32Array[] {
  const { fmt, data, bitDepth } = new wavefile.WaveFile(bytes);
  if (bitDepth !== '16') throw new Error(`it has ${bitDepth} bits a sample, and not 16`);
  // The library's own getSamples takes ten times as long.
  const [{ numChannels }, { samples }] = [fmt as { numChannels: number }, data as { samples: Uint8Array }];
  const all = new Int16Array(new Uint8Array(samples).buffer, 0, samples.length >> 1);
  return Array.from({ length: numChannels }, (_, channel) => {
    const own = new Float32Array(Math.floor(all.length / numChannels));
    for (let i = 0; i < own.length; i++) own[i] = all[i * numChannels + channel]! / FULL_SCALE_16;
    return own;
  });
}
