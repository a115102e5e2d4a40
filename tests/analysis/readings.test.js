import path from 'node:path';
import fc from 'fast-check';
import { Activity } from '../../harness/probes/trace/read/digest.js';
import { brokenCondition, readSlices } from '../../harness/probes/trace/read/internal.js';
import { Matcher } from '../../harness/methods/clicks/read/matcher.js';
import { pairClicks } from '../../harness/methods/clicks/read/pairing.js';
import { stabilityOf } from '../../harness/readings/stability.js';
import { seededRandom } from '../../harness/common/random.js';
import { loadSound } from '../../harness/signal/sound.js';
import { planTrain } from '../../harness/signal/train.js';
import { expect, ROOT, test } from '../support/test.js';

const click = await loadSound(path.join(ROOT, 'signals/click.yaml'));
const readerOf = (samples) => (from, count) => Float32Array.from({ length: count }, (_, i) => samples[from + i] ?? 0);
const noise = (length, level, random) => Float32Array.from({ length }, () => level * (2 * random() - 1));
const trainOf = (seed, count) => planTrain(count, Infinity, { minGapMs: 150, unevennessMs: 20 }, seededRandom(seed));
const echoAt = (frame, confidence = 1, gain = 1) => ({ frame, confidence, gain });

test('a click is found to the sample, at any level or polarity, in noise', () => {
  const matcher = new Matcher(click);
  fc.assert(
    fc.property(fc.integer({ min: 2000, max: 9000 }), fc.constantFrom(1, -1, 0.1, -0.01), (frame, gain) => {
      const samples = noise(12_000, Math.abs(gain) / 20, seededRandom(frame));
      click.forEach((value, i) => (samples[frame + i] += gain * value));
      expect(matcher.find(readerOf(samples), 0, samples.length).map((match) => match.frame)).toEqual([frame]);
    }),
  );
});

test('noise and a steady tone hold no click', () => {
  const tone = Float32Array.from({ length: 480_000 }, (_, i) => 0.8 * Math.sin(i / 7));
  for (const samples of [noise(480_000, 0.9, seededRandom(1)), tone])
    expect(new Matcher(click).find(readerOf(samples), 4000, 470_000)).toEqual([]);
});

test('a lost click is never paired with the echo of a neighbour', () => {
  fc.assert(
    fc.property(
      fc.nat(),
      fc.integer({ min: 100, max: 6500 }),
      fc.array(fc.boolean(), { minLength: 6, maxLength: 30 }),
      (seed, lagFrames, arrives) => {
        const frames = trainOf(seed, arrives.length);
        const pairs = pairClicks(
          frames,
          frames.filter((_, i) => arrives[i]).map((frame) => echoAt(frame + lagFrames)),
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
    frames.filter((_, i) => arrives(i)).map((frame) => echoAt(frame + 4800)),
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
          frames.map((frame) => echoAt(frame + 48 * lagMs)),
          20,
        ).map((pair) => pair?.lagMs),
      ).toEqual(frames.map(() => lagMs));
    }),
  );
});

test('concealment and a mangled click give no reading', () => {
  const frames = trainOf(1, 6);
  const echoes = frames
    .map((frame) => echoAt(frame + 4800))
    .with(2, echoAt(frames[2] + 5100, 0.65))
    .with(4, echoAt(frames[4] + 4800, 0.9, 0.05));
  expect(pairClicks(frames, echoes, 20).map((pair) => pair?.lagMs)).toEqual([100, 100, undefined, 100, undefined, 100]);
});

test('a slice counts only if it fits the lag on the bus', () => {
  const heard = [0, 1, 2, 3].map((i) => ({ timeUs: i * 1e6, pair: i < 3 ? { lagMs: 650 } : undefined }));
  const slices = [
    [630, 'complete'],
    [130, 'complete'],
    [900, 'aborted'],
    [630, 'complete'],
  ].map(([lengthMs, state], i) => ({ startUs: i * 1e6 + 9000, lengthMs, state }));
  expect(
    readSlices(heard, slices, new Activity({ startUs: 0, endUs: 5e6 })).map(({ internalMs }) => internalMs),
  ).toEqual([630, null, null, null]);
});

test("the trace's method needs one input, opened after the trace", () => {
  const activity = new Activity({ startUs: 0, endUs: 9 });
  activity.inputs.set('a', { startUs: 0, endUs: 9 });
  const digest = { openBeforeTrace: [], audible: [] };
  expect(brokenCondition(activity, digest, 0, false)).toBeUndefined();
  expect(brokenCondition(activity, { ...digest, openBeforeTrace: ['output'] }, 0, false)).toMatch(/before the trace/);
  activity.inputs.set('b', { startUs: 5, endUs: 9 });
  expect(brokenCondition(activity, digest, 0, false)).toMatch(/2 inputs/);
});

test('a step is placed in time, and is told from drift and from a stray reading', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 5, max: 190 }),
      fc.constantFrom(-20, 3, 40),
      fc.constantFrom(0, 2, -6),
      (index, sizeMs, driftMsPerMinute) => {
        const readings = Array.from({ length: 200 }, (_, i) => ({
          atMs: 300 * i,
          latencyMs: 70 + (i >= index ? sizeMs : 0) + (driftMsPerMinute * i) / 200,
        }));
        const found = stabilityOf([readings]);
        expect(found.steps).toEqual([
          { run: 1, afterMs: 300 * (index - 1), atMs: 300 * index, sizeMs: expect.closeTo(sizeMs, 0) },
        ]);
        expect(found.driftMsPerMinute).toBeCloseTo(driftMsPerMinute, 2);
      },
    ),
  );
  expect(stabilityOf([[70, 70, 70, 99, 70, 70, 70].map((latencyMs, atMs) => ({ atMs, latencyMs }))])).toMatchObject({
    steps: [],
    driftMsPerMinute: null,
  });
});

test('steps in quick succession add up to the whole change', () => {
  const latenciesMs = [110, 110, 110, 110, 235, 255, 255, 255, 255, 255];
  const { steps } = stabilityOf([latenciesMs.map((latencyMs, i) => ({ atMs: 500 * i, latencyMs }))]);
  expect(steps.map(({ sizeMs }) => sizeMs)).toEqual([125, 20]);
});
