// Short-time objective intelligibility: Taal, Hendriks, Heusdens and Jensen, IEEE TASLP 19(7), 2011. The numbers are theirs.
import { SAMPLE_RATE_HZ } from '../common/time.js';
import { amplitudeRatio, energyOf, powerRatio } from './level.js';
import { Resampler } from './resample.js';
import { added } from './samples.js';
import { hann, magnitudesOf, spectrumOf, windowedFrames } from './spectrum.js';

/** To 10 kHz. The top band ends at 4.3 kHz, so the filter must be sharp. */
export const STOI_RATE = new Resampler(SAMPLE_RATE_HZ / 10_000, 12, 1);
/** 384 ms. */
const SEGMENT_FRAMES = 30;
const WINDOW = hann(257).subarray(1);
/** Of a spectrum of 512 samples, the bins at which 15 third-octave bands from 150 Hz meet. */
const EDGES = Array.from({ length: 16 }, (_, band) => Math.round((150 * 2 ** ((band - 0.5) / 3) * 512) / 10_000));

const framesIn = (samples: Float32Array): Float32Array[] =>
  windowedFrames(samples.subarray(0, -1), WINDOW, WINDOW.length / 2);

function overlapAdded(frames: Float32Array[]): Float32Array {
  const hop = WINDOW.length / 2;
  const samples = new Float32Array((frames.length + 1) * hop);
  frames.forEach((frame, at) => added(samples.subarray(at * hop, (at + 2) * hop), frame));
  return samples;
}

/** Each band's level, frame by frame. */
function bandLevelsOf(samples: Float32Array): Float32Array[] {
  const frames = framesIn(samples);
  const levels = EDGES.slice(1).map(() => new Float32Array(frames.length));
  frames.forEach((frame, at) => {
    const magnitudes = magnitudesOf(spectrumOf(frame, 512));
    levels.forEach(
      (level, band) => (level[at] = Math.sqrt(energyOf(magnitudes.subarray(EDGES[band], EDGES[band + 1])))),
    );
  });
  return levels;
}

/** Of a clean segment with the degraded one, once that is scaled to it, and clipped to a distortion of 15 dB. */
function correlationOf(clean: Float32Array, degraded: Float32Array): number {
  const [scale, clip] = [Math.sqrt(energyOf(clean) / (energyOf(degraded) + 1e-30)), 1 + amplitudeRatio(15)];
  let [x, y, xx, yy, xy] = [0, 0, 0, 0, 0];
  for (let i = 0; i < SEGMENT_FRAMES; i++) {
    const a = clean[i]!;
    const b = Math.min(scale * degraded[i]!, clip * a);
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
  const energies = framesIn(clean).map(energyOf);
  const silence = powerRatio(-40) * Math.max(...energies);
  const spokenOf = (samples: Float32Array): Float32Array[] =>
    bandLevelsOf(overlapAdded(framesIn(samples).filter((_, i) => energies[i]! > silence)));
  const [x, y] = [spokenOf(clean), spokenOf(degraded)];
  const segments = Math.max(0, x[0]!.length - SEGMENT_FRAMES + 1);
  let total = 0;
  for (let at = 0; at < segments; at++)
    for (const [band, levels] of x.entries())
      total += correlationOf(levels.subarray(at, at + SEGMENT_FRAMES), y[band]!.subarray(at, at + SEGMENT_FRAMES));
  return { total: total / x.length, segments };
}
