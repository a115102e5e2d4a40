import path from 'node:path';
import fc from 'fast-check';
import { seededRandom } from '../../../../harness/common/random.js';
import { Matcher } from '../../../../harness/sound/listening/matcher.js';
import { findTracks } from '../../../../harness/judge/readers/clicks/tracks.js';
import { loadSound } from '../../../../harness/sound/signal/sound.js';
import { planTrain } from '../../../../harness/sound/signal/train.js';
import { expect, ROOT, test } from '../../../support/test.js';

const click = await loadSound(path.join(ROOT, 'signals/click.yaml'));
const readerOf = (samples) => (from, count) => Float32Array.from({ length: count }, (_, i) => samples[from + i] ?? 0);
const noise = (length, level, random) => Float32Array.from({ length }, () => level * (2 * random() - 1));
const trainOf = (seed, count) => planTrain(count, Infinity, { minGapMs: 150, unevennessMs: 20 }, seededRandom(seed));
const pairClicks = (frames, matches, unevennessMs) =>
  findTracks(frames, matches, { unevennessMs, maxPaths: 1 })[0] ?? frames.map(() => undefined);
const matchAt = (frame, confidence = 1, gain = 1) => ({ frame, confidence, gain });

test('a click is found to the sample, at any level or polarity, in noise', () => {
  const matcher = new Matcher(click);
  fc.assert(
    fc.property(fc.integer({ min: 2000, max: 9000 }), fc.constantFrom(1, -1, 0.1, -0.01), (frame, gain) => {
      const samples = noise(12_000, Math.abs(gain) / 20, seededRandom(frame));
      click.forEach((value, i) => (samples[frame + i] += gain * value));
      expect(
        matcher
          .find(readerOf(samples), 0, samples.length)
          .filter(({ faint }) => !faint)
          .map((match) => match.frame),
      ).toEqual([frame]);
    }),
  );
});

test('noise and a steady tone hold no click', () => {
  const tone = Float32Array.from({ length: 480_000 }, (_, i) => 0.8 * Math.sin(i / 7));
  for (const samples of [noise(480_000, 0.9, seededRandom(1)), tone])
    expect(new Matcher(click).find(readerOf(samples), 4000, 470_000).filter(({ faint }) => !faint)).toEqual([]);
});

test('a lost click is never paired with the arrival of a neighbour', () => {
  fc.assert(
    fc.property(
      fc.nat(),
      fc.integer({ min: 100, max: 6500 }),
      fc.array(fc.boolean(), { minLength: 6, maxLength: 30 }),
      (seed, lagFrames, arrives) => {
        const frames = trainOf(seed, arrives.length);
        const pairs = pairClicks(
          frames,
          frames.filter((_, i) => arrives[i]).map((frame) => matchAt(frame + lagFrames)),
          20,
        );
        pairs.forEach((pair, i) =>
          expect(pair?.lagMs).toBe(arrives[i] && arrives.filter(Boolean).length > 1 ? lagFrames / 48 : undefined),
        );
      },
    ),
  );
});

test('every click after a long outage is read', () => {
  const frames = trainOf(1, 60);
  const arrives = (i) => i < 10 || i >= 35;
  const pairs = pairClicks(
    frames,
    frames.filter((_, i) => arrives(i)).map((frame) => matchAt(frame + 4800)),
    20,
  );
  expect(pairs.map((pair) => pair?.lagMs)).toEqual(frames.map((_, i) => (arrives(i) ? 100 : undefined)));
});

test('a latency longer than the gaps is not aliased', () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 300, max: 5000 }), (seed, lagMs) => {
      const frames = trainOf(seed, 12);
      expect(
        pairClicks(
          frames,
          frames.map((frame) => matchAt(frame + 48 * lagMs)),
          20,
        ).map((pair) => pair?.lagMs),
      ).toEqual(frames.map(() => lagMs));
    }),
  );
});

test('concealment and a mangled click give no reading', () => {
  const frames = trainOf(1, 6);
  const matches = frames
    .map((frame) => matchAt(frame + 4800))
    .with(2, matchAt(frames[2] + 5100, 0.65))
    .with(4, matchAt(frames[4] + 4800, 0.9, 0.05));
  expect(pairClicks(frames, matches, 20).map((pair) => pair?.lagMs)).toEqual([
    100,
    100,
    undefined,
    100,
    undefined,
    100,
  ]);
});
