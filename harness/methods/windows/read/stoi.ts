// Short-time objective intelligibility: Taal, Hendriks, Heusdens and Jensen, IEEE TASLP 19(7), 2011.
import FFT from 'fft.js';
import { energyOf } from '../../../common/numbers.js';

export const STOI_RATE_HZ = 10_000;
const FRAME = 256;
const HOP = FRAME / 2;
const FFT_SIZE = 512;
const BANDS = 15;
const LOWEST_CENTRE_HZ = 150;
/** 384 ms. */
const SEGMENT_FRAMES = 30;
/** Frames 40 dB under the loudest are silence. */
const SILENCE_SHARE = 1e-4;
/** The signal-to-distortion ratio is held above -15 dB. */
const CLIP = 1 + 10 ** (15 / 20);

const HANN = Float32Array.from({ length: FRAME }, (_, i) => Math.sin((Math.PI * (i + 1)) / (FRAME + 1)) ** 2);
/** The bins at which the third-octave bands meet. */
const EDGES = Array.from({ length: BANDS + 1 }, (_, band) =>
  Math.round((LOWEST_CENTRE_HZ * 2 ** ((band - 0.5) / 3) * FFT_SIZE) / STOI_RATE_HZ),
);

function framesOf(samples: Float32Array): Float32Array[] {
  const count = Math.max(0, Math.ceil((samples.length - FRAME) / HOP));
  // One buffer for all, since making thousands is slow.
  const all = new Float32Array(count * FRAME);
  for (let frame = 0; frame < count; frame++)
    for (let i = 0; i < FRAME; i++) all[frame * FRAME + i] = HANN[i]! * samples[frame * HOP + i]!;
  return Array.from({ length: count }, (_, frame) => all.subarray(frame * FRAME, (frame + 1) * FRAME));
}

function joined(frames: Float32Array[]): Float32Array {
  const samples = new Float32Array((frames.length + 1) * HOP);
  for (const [at, frame] of frames.entries()) for (let i = 0; i < FRAME; i++) samples[at * HOP + i]! += frame[i]!;
  return samples;
}

/** Each band's level, frame by frame. */
function envelopesOf(samples: Float32Array): Float32Array[] {
  const frames = framesOf(samples);
  const [fft, padded, spectrum] = [new FFT(FFT_SIZE), new Float32Array(FFT_SIZE), new Float32Array(2 * FFT_SIZE)];
  const envelopes = Array.from({ length: BANDS }, () => new Float32Array(frames.length));
  frames.forEach((frame, at) => {
    padded.set(frame);
    fft.realTransform(spectrum, padded);
    envelopes.forEach(
      (envelope, band) =>
        (envelope[at] = Math.sqrt(energyOf(spectrum.subarray(2 * EDGES[band]!, 2 * EDGES[band + 1]!)))),
    );
  });
  return envelopes;
}

/** Of a clean segment with the degraded one, once that is scaled to it and clipped. */
function correlationOf(clean: Float32Array, degraded: Float32Array): number {
  const scale = Math.sqrt(energyOf(clean) / (energyOf(degraded) + 1e-30));
  let [x, y, xx, yy, xy] = [0, 0, 0, 0, 0];
  for (let i = 0; i < SEGMENT_FRAMES; i++) {
    const a = clean[i]!;
    const b = Math.min(scale * degraded[i]!, CLIP * a);
    x += a;
    y += b;
    xx += a * a;
    yy += b * b;
    xy += a * b;
  }
  const spread = (xx - (x * x) / SEGMENT_FRAMES) * (yy - (y * y) / SEGMENT_FRAMES);
  return spread > 0 ? (xy - (x * y) / SEGMENT_FRAMES) / Math.sqrt(spread) : 0;
}

/** The sum of the segments' scores, and their count, for two aligned signals at 10 kHz. STOI is their ratio. */
export function stoiTotals(clean: Float32Array, degraded: Float32Array): { total: number; segments: number } {
  const energies = framesOf(clean).map(energyOf);
  const floor = SILENCE_SHARE * Math.max(...energies);
  const [x, y] = [clean, degraded].map((samples) =>
    envelopesOf(joined(framesOf(samples).filter((_, i) => energies[i]! > floor))),
  ) as [Float32Array[], Float32Array[]];
  const segments = Math.max(0, x[0]!.length - SEGMENT_FRAMES + 1);
  let total = 0;
  for (let at = 0; at < segments; at++) {
    for (let band = 0; band < BANDS; band++)
      total +=
        correlationOf(x[band]!.subarray(at, at + SEGMENT_FRAMES), y[band]!.subarray(at, at + SEGMENT_FRAMES)) / BANDS;
  }
  return { total, segments };
}
