import fc from 'fast-check';
import { correlate, peaksIn, whitened } from '../../harness/dsp/correlation.js';
import { peakOf } from '../../harness/dsp/level.js';
import { changePoint } from '../../harness/dsp/onset.js';
import { Resampler } from '../../harness/dsp/resample.js';
import { added, outside, spanOf, spansWhere } from '../../harness/dsp/samples.js';
import { samplesOf, spectrumOf } from '../../harness/dsp/spectrum.js';
import { hiss } from '../support/passages.js';
import { mixInto } from '../support/recordings.js';
import { expect, test } from '../support/test.js';

const seed = fc.nat(1000);
const sine = (turn) => (from, count) => Float32Array.from({ length: count }, (_, i) => Math.sin(turn * (from + i)));

test('a spectrum is the plain sum that defines it, and gives its samples back', () => {
  fc.assert(
    fc.property(seed, fc.constantFrom(8, 64, 256), fc.nat(4), (each, size, bin) => {
      const samples = hiss(size, 1, each);
      const spectrum = spectrumOf(samples);
      const partOf = (wave) =>
        samples.reduce((total, sample, i) => total + sample * wave((-2 * Math.PI * bin * i) / size), 0);
      expect([spectrum[2 * bin], spectrum[2 * bin + 1]]).toEqual(
        [Math.cos, Math.sin].map((wave) => expect.closeTo(partOf(wave), 5)),
      );
      expect(peakOf(added(new Float32Array(samplesOf(spectrum)), samples, -1))).toBeLessThan(1e-6);
    }),
    { numRuns: 30 },
  );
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
