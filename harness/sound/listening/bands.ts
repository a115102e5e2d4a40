// The power of a sound in narrow bands, frame by frame. Unlike its waveform, that survives a codec.
import { type Frames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { energyOf } from '../dsp/level.js';
import type { ReadSamples, Span } from '../dsp/samples.js';
import { hann, spectrogramOf } from '../dsp/spectrum.js';

/** 43 ms, which parts the harmonics of a voice or a note. */
const WINDOW = hann(2048);
export const BAND_HOP_FRAMES: Frames = WINDOW.length / 2;
const BIN_HZ = SAMPLE_RATE_HZ / WINDOW.length;
/** Makes the bands of a frame add up to its mean square. */
const SCALE = 2 / (WINDOW.length * energyOf(WINDOW));

/** The bins at which bands meet, from 35 Hz to 16 kHz. Higher up, a band is 4% wide. */
const EDGES = [2];
while (EDGES.at(-1)! * BIN_HZ < 16_000) EDGES.push(EDGES.at(-1)! + Math.max(1, Math.round(EDGES.at(-1)! / 24)));

/** The middle of each band. */
export const BANDS_HZ = EDGES.slice(1).map((end, band) => (BIN_HZ * (EDGES[band]! + end - 1)) / 2);

/** For each frame, the power in each band. */
export type Bands = Float32Array[];

/** Frame `i` is centred `i` hops into the span. */
export function bandsOf(read: ReadSamples, { startFrame, endFrame }: Span): Bands {
  const samples = read(startFrame - BAND_HOP_FRAMES, endFrame - startFrame + BAND_HOP_FRAMES);
  return spectrogramOf(samples, WINDOW, BAND_HOP_FRAMES).map((magnitudes) => {
    const powers = new Float32Array(BANDS_HZ.length);
    for (let band = 0; band < powers.length; band++)
      for (let bin = EDGES[band]!; bin < EDGES[band + 1]!; bin++) powers[band]! += SCALE * magnitudes[bin]! ** 2;
    return powers;
  });
}

/** The sum of the bands from one frequency up to another. */
export function powerBetween(powers: Float32Array, fromHz = 0, toHz = Infinity): number {
  return powers.reduce(
    (all, power, band) => (BANDS_HZ[band]! >= fromHz && BANDS_HZ[band]! < toHz ? all + power : all),
    0,
  );
}
