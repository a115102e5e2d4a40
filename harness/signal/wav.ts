import wavefile from 'wavefile';
import { SAMPLE_RATE_HZ } from '../common/time.js';

export const FULL_SCALE_16 = 32_768;

export function toPcm16(samples: Float32Array): Int16Array {
  const integers = new Int16Array(samples.length);
  for (let i = 0; i < samples.length; i++) {
    integers[i] = Math.max(-FULL_SCALE_16, Math.min(FULL_SCALE_16 - 1, Math.round(samples[i]! * FULL_SCALE_16)));
  }
  return integers;
}

/** 16-bit mono at the rig's rate. */
export function encodeWav(samples: Float32Array): Buffer {
  const wav = new wavefile.WaveFile();
  wav.fromScratch(1, SAMPLE_RATE_HZ, '16', toPcm16(samples));
  return Buffer.from(wav.toBuffer());
}

/** The channels of a 16-bit WAV. */
export function decodeWav(bytes: Buffer): Float32Array[] {
  const samples = new wavefile.WaveFile(bytes).getSamples(false, Float32Array) as unknown as
    Float32Array | Float32Array[];
  return (Array.isArray(samples) ? samples : [samples]).map((channel) => channel.map((value) => value / FULL_SCALE_16));
}
