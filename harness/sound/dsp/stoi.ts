// Short-time objective intelligibility: Taal, Hendriks, Heusdens and Jensen, IEEE TASLP 19(7), 2011. The numbers are theirs.
import { SAMPLE_RATE_HZ } from '../../common/time.js';
import { amplitudeRatio, energyOf, powerRatio } from './level.js';
import { Resampler } from './resample.js';
import { framesOf, hann, spectrogramOf, windowed } from './spectrum.js';

/** To 10 kHz. The top band ends at 4.3 kHz, so the filter must be sharp. */
export const STOI_RATE = new Resampler(SAMPLE_RATE_HZ / 10_000, 12, 1);
/** 384 ms. */
const SEGMENT_FRAMES = 30;
const WINDOW = hann(257).subarray(1);
/** Of a spectrum of 512 samples, the bins at which 15 third-octave bands from 150 Hz meet. */
const EDGES = Array.from({ length: 16 }, (_, band) => Math.round((150 * 2 ** ((band - 0.5) / 3) * 512) / 10_000));

const HOP = WINDOW.length / 2;

const framesIn = (samples: Float32Array): Float32Array[] => framesOf(samples.subarray(0, -1), WINDOW.length, HOP);

/** Each band's level, frame by frame, of the sound that these frames add up to. */
function bandLevelsOf(frames: Float32Array[]): Float32Array[] {
  const samples = new Float32Array((frames.length + 1) * HOP);
  frames.forEach((frame, at) => {
    for (let i = 0; i < WINDOW.length; i++) samples[at * HOP + i]! += WINDOW[i]! * frame[i]!;
  });
  const spectra = spectrogramOf(samples.subarray(0, -1), WINDOW, HOP, 512);
  return EDGES.slice(1).map((end, band) =>
    new Float32Array(spectra.length).map((_, at) => {
      let energy = 0;
      for (let bin = EDGES[band]!; bin < end; bin++) energy += spectra[at]![bin]! ** 2;
      return Math.sqrt(energy);
    }),
  );
}

/** Of a clean segment with the degraded one, once that is scaled to it, and clipped to a distortion of 15 dB. */
function scoreAt(clean: Float32Array, degraded: Float32Array, at: number): number {
  let [x, y, xx, yy, xy, energy] = [0, 0, 0, 0, 0, 1e-30];
  for (let i = at; i < at + SEGMENT_FRAMES; i++) {
    xx += clean[i]! ** 2;
    energy += degraded[i]! ** 2;
  }
  const [scale, clip] = [Math.sqrt(xx / energy), 1 + amplitudeRatio(15)];
  for (let i = at; i < at + SEGMENT_FRAMES; i++) {
    const a = clean[i]!;
    const b = Math.min(scale * degraded[i]!, clip * a);
    x += a;
    y += b;
    yy += b * b;
    xy += a * b;
  }
  const spread = (xx - (x * x) / SEGMENT_FRAMES) * (yy - (y * y) / SEGMENT_FRAMES);
  return spread > 0 ? (xy - (x * y) / SEGMENT_FRAMES) / Math.sqrt(spread) : 0;
}

/** The sum of the segments' scores, and their count, for two aligned signals at 10 kHz. STOI is their ratio. */
export function stoiTotals(clean: Float32Array, degraded: Float32Array): { total: number; segments: number } {
  const scratch = new Float32Array(WINDOW.length);
  const energies = framesIn(clean).map((frame) => energyOf(windowed(frame, WINDOW, scratch)));
  const silence = powerRatio(-40) * Math.max(...energies);
  const spokenOf = (samples: Float32Array): Float32Array[] =>
    bandLevelsOf(framesIn(samples).filter((_, i) => energies[i]! > silence));
  const [x, y] = [spokenOf(clean), spokenOf(degraded)];
  const segments = Math.max(0, x[0]!.length - SEGMENT_FRAMES + 1);
  let total = 0;
  for (const [band, levels] of x.entries())
    for (let at = 0; at < segments; at++) total += scoreAt(levels, y[band]!, at);
  return { total: total / x.length, segments };
}
