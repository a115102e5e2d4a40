import fc from 'fast-check';
import { correlate, peaksIn, whitened } from '../../../harness/sound/dsp/correlation.js';
import { filtered } from '../../../harness/sound/dsp/kernels.js';
import { peakOf } from '../../../harness/sound/dsp/level.js';
import { changePoint, predictorOf, residualOf } from '../../../harness/sound/dsp/onset.js';
import { Resampler } from '../../../harness/sound/dsp/resample.js';
import { added, outside, spanOf, spansWhere } from '../../../harness/sound/dsp/samples.js';
import {
  hann,
  magnitudesOf,
  samplesOf,
  spectrogramOf,
  spectrumOf,
  windowed,
} from '../../../harness/sound/dsp/spectrum.js';
import { hiss } from '../../support/passages.js';
import { mixInto } from '../../support/recordings.js';
import { expect, test } from '../../support/test.js';

const seed = fc.nat(1000);
const sine = (turn) => (from, count) => Float32Array.from({ length: count }, (_, i) => Math.sin(turn * (from + i)));

test('a spectrum is the plain sum that defines it, and gives its samples back', () => {
  fc.assert(
    fc.property(seed, fc.constantFrom(8, 64, 256), fc.nat(4), (each, size, bin) => {
      const samples = hiss(size, 1, each);
      const spectrum = spectrumOf(samples);
      const partOf = (wave) =>
        samples.reduce((total, sample, i) => total + sample * wave((-2 * Math.PI * bin * i) / size), 0);
      expect([spectrum[bin], spectrum[size / 2 + 1 + bin]]).toEqual(
        [Math.cos, Math.sin].map((wave) => expect.closeTo(partOf(wave), 4)),
      );
      expect(peakOf(added(samplesOf(spectrum), samples, -1))).toBeLessThan(1e-6);
    }),
    { numRuns: 30 },
  );
});

test('whitening leaves each magnitude to the power of 0.2, at any level', () => {
  fc.assert(
    fc.property(seed, fc.integer({ min: -12, max: 3 }), (each, exponent) => {
      const samples = hiss(64, 10 ** exponent, each);
      const [plain, white] = [false, true].map((isWhitened) => magnitudesOf(spectrumOf(samples, 64, isWhitened)));
      expect(peakOf(white.map((height, bin) => height / plain[bin] ** 0.2 - 1))).toBeLessThan(1e-5);
    }),
    { numRuns: 40 },
  );
  expect(peakOf(spectrumOf(new Float32Array(64), 64, true))).toBe(0);
});

test("a spectrogram has each frame's own magnitudes, whatever was transformed before", () => {
  const [samples, window] = [hiss(200, 1, 1), hann(50)];
  spectrumOf(new Float32Array(1024).fill(NaN));
  expect(spectrogramOf(samples, window, 70, 64)).toEqual(
    [0, 70, 140].map((at) => magnitudesOf(spectrumOf(windowed(samples.subarray(at), window), 64))),
  );
});

test('a filter is the plain sum that defines it, for any number of taps', () => {
  fc.assert(
    fc.property(seed, fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 5 }), (each, length, step) => {
      const [samples, taps] = [hiss(length + 9 * step, 1, each), hiss(length, 1, each + 1)];
      const sumAt = (at) => taps.reduce((total, tap, i) => total + tap * samples[at + i], 0);
      expect(peakOf(filtered(samples, taps, 10, { step }).map((sum, i) => sum - sumAt(i * step)))).toBeLessThan(1e-5);
    }),
    { numRuns: 40 },
  );
});

test('a sound of minutes is resampled as exactly at its end as at its start', () => {
  const [step, count] = [44.1 / 48, 6e6];
  const found = new Resampler(step, 12).read(sine(0.05), 0, count).subarray(-100);
  expect(peakOf(found.map((sample, i) => sample - Math.sin(0.05 * (count - 100 + i) * step)))).toBeLessThan(0.005);
});

test('a predictor takes tones away, and leaves the noise', () => {
  const noise = hiss(999, 1e-3, 1);
  const samples = added(added(sine(0.3)(0, 999), sine(1.1)(0, 999)), noise);
  const rest = residualOf((from, count) => samples.slice(from, from + count), predictorOf(samples))(100, 800);
  expect(peakOf(rest) / peakOf(noise)).toBeGreaterThan(0.5);
  expect(peakOf(rest) / peakOf(noise)).toBeLessThan(3);
});

test('a correlation peaks at the lag, at any gain or polarity', () => {
  fc.assert(
    fc.property(seed, fc.nat(500), fc.constantFrom(1, -0.01), (each, lag, gain) => {
      const sent = hiss(400, 1, each);
      const [x, y] = [sent, mixInto(new Float32Array(1024), sent, lag, gain)].map((side) =>
        whitened(side, 1024, [0, 1], 8),
      );
      expect(peaksIn(correlate(x, y, 600), { count: 1, prominence: 5, lobe: 2 })).toMatchObject([{ at: lag }]);
    }),
    { numRuns: 30 },
  );
});

test('resampling keeps a tone and delays nothing, at any step and from any place', () => {
  fc.assert(
    fc.property(fc.constantFrom(6, 3, 4.8, 0.91875, 1 / 3, 1.013), fc.nat(999), (step, tenths) => {
      const found = new Resampler(step, 12).read(sine(0.05), tenths / 10, 50);
      expect(peakOf(found.map((sample, i) => sample - Math.sin(0.05 * (tenths / 10 + i * step))))).toBeLessThan(0.005);
    }),
    { numRuns: 40 },
  );
});

test('a rise in level is found under other sound', () => {
  fc.assert(
    fc.property(seed, fc.integer({ min: 300, max: 700 }), (each, at) => {
      const samples = mixInto(hiss(1000, 0.1, each), hiss(1000, 0.5, each + 1), at);
      expect(Math.abs(changePoint(samples, [100, 900]) - at)).toBeLessThan(15);
    }),
    { numRuns: 40 },
  );
});

test('what is outside some spans, with those spans, is the whole', () => {
  fc.assert(
    fc.property(fc.array(fc.boolean(), { minLength: 1 }), (holds) => {
      expect(outside([spanOf(0, 10 * holds.length)], spansWhere(holds, 10))).toEqual(
        spansWhere(
          holds.map((each) => !each),
          10,
        ),
      );
    }),
  );
});
