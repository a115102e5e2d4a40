// Holes in a voice that has no reference. A starved player cuts it dead, and it comes back as abruptly. By itself it
// fades into its pauses and consonants. Everything here goes by steps of 2 ms.
import { median, sum } from 'simple-statistics';
import { clamped } from '../common/numbers.js';
import { type Frames, msToFrames } from '../common/time.js';
import { BLOCK_FRAMES, decibels, envelopeOf, loudPowerOf, powerOf, powerRatio } from '../dsp/level.js';
import {
  byStart,
  differenced,
  overlaps,
  type ReadSamples,
  samplesIn,
  type Span,
  spanOf,
  spansWhere,
} from '../dsp/samples.js';
import { LEAST_GAP_MS, WINDOW_FRAMES } from './thresholds.js';

/**
 * A codec rings on in a hole, much as a room does in a pause, so no one level tells them apart. These are the weights of a
 * logistic regression on `featuresOf`, with its bias last. `npm run bench -- hole-weights` fits them.
 */
const WEIGHTS = [
  1.04, 1.7, -1.11, -1.26, 1.63, 0.63, -1.4, -0.09, 0.11, 0.65, -0.21, -0.08, -0.12, 0.22, 0.09, -1.26, 1.26, 0.47,
  0.03, -2.15, 0.77, -1.36, 0.51, 1.03, -2.5, -0.32, 0.39, 0.37, -2.22, -0.26, -0.28, -1.09, -1.21, -0.62, 1.1, 0.43,
  1.05, 1.41, -0.62, -0.53, -2.18, -1.74, 1.92, -1.79, -0.49, 1.23, -0.69, 0.48, 0.14, 0.53, 2.92, -3.46, -9.85,
];
/** A codec fills no longer hole than this, so a longer one must be silent. */
const LONGEST_STEPS = 125;

const STEP_FRAMES = msToFrames(2);

/** From a fall to a rise, in steps. */
type Dip = [from: number, to: number];

/** The level in dB over a range of steps. */
type Level = (from: number, to: number) => number;

function levelOf(samples: Float32Array): Level {
  const totals = [0];
  for (const power of envelopeOf(samples, STEP_FRAMES)) totals.push(totals.at(-1)! + power);
  const [loud, at] = [
    loudPowerOf(samples) + 1e-20,
    (step: number): number => totals[clamped(step, 0, totals.length - 1)]!,
  ];
  return (from, to) => decibels(Math.max(0, at(to) - at(from)) / (to - from) / loud + 1e-7);
}

/** Each fall of 10 dB or more, with each rise that follows before the level is back. */
function dipsIn(level: Level, count: number): Dip[] {
  const edgesOf = (heightAt: (step: number) => number): number[] => {
    const heights = Array.from({ length: count }, (_, step) => heightAt(step));
    return heights.flatMap((height, i) =>
      height >= 10 && height === Math.max(...heights.slice(Math.max(0, i - 4), i + 5)) ? i : [],
    );
  };
  const rises = edgesOf(
    (step) => level(step, step + 2) + level(step, step + 5) - level(step - 5, step - 1) - level(step - 2, step),
  );
  return edgesOf(
    (step) => level(step - 5, step) + level(step - 1, step) - level(step + 2, step + 7) - level(step, step + 2),
  ).flatMap((from) =>
    rises
      .filter((to) => (to - from) * STEP_FRAMES >= msToFrames(LEAST_GAP_MS) && to - from <= LONGEST_STEPS)
      .filter((to) => level(from + 3, to - 1) < Math.min(level(from - 5, from), level(to, to + 5)) - 6)
      .map((to): Dip => [from, to]),
  );
}

/** How fast and how far each band falls and rises, and what it did just before and after. */
function featuresOf([from, to]: Dip, bands: Level[]): number[] {
  const third = Math.min(10, to - from);
  const features = bands.flatMap((level) => {
    const [before, after] = [level(from - 5, from), level(to, to + 5)];
    const inside = [
      level(from, from + 2),
      level(from + 2, from + 5),
      level(from + 4, from + third),
      level(to - 2, to),
      level(to - third + 3, to - 1),
      level((from + to) >> 1, to - 2),
    ];
    const around = [
      level(from - 2, from),
      level(from - 12, from - 5),
      level(from - 25, from - 12),
      level(to, to + 2),
      level(to + 5, to + 12),
      level(to + 12, to + 25),
    ];
    return [
      before,
      after,
      ...inside,
      ...around,
      Math.max(0, before - around[1]!),
      Math.max(0, after - around[4]!),
      Math.min(before, after),
    ];
  });
  return [...features.map((db) => db / 10), Math.log(to - from), 1];
}

/** Each dip that may be a hole. It is exported for the fitting of the weights. */
export function candidateHoles(samples: Float32Array): (Span & { features: number[] })[] {
  const bright = differenced(samples);
  const bands = [samples, bright, differenced(differenced(bright))].map(levelOf);
  return dipsIn(bands[1]!, Math.floor(samples.length / STEP_FRAMES)).map((dip) => ({
    ...spanOf(dip[0] * STEP_FRAMES, dip[1] * STEP_FRAMES),
    features: featuresOf(dip, bands),
  }));
}

/** Those that fall to nothing, or to the lane's noise, from a voice 30 dB louder. */
function silentHoles(samples: Float32Array, noisePower: number): Span[] {
  const [size, loud] = [STEP_FRAMES / 2, loudPowerOf(samples)];
  const [powers, dead] = [envelopeOf(samples, size), Math.max(powerRatio(-50) * loud, 4 * noisePower)];
  const powerIn = (from: Frames, to: Frames): number => powerOf(samples.subarray(Math.max(0, from), to));
  return spansWhere(
    powers.map((power) => power <= dead),
    size,
  ).filter(({ startFrame, endFrame }) => {
    if (endFrame - startFrame < msToFrames(LEAST_GAP_MS)) return false;
    const floor = median(powers.slice(startFrame / size, endFrame / size)) + 1e-10;
    const [before, after] = [
      powerIn(startFrame - BLOCK_FRAMES, startFrame),
      powerIn(endFrame, endFrame + BLOCK_FRAMES),
    ];
    // A gate that closes on a pause's noise, or on a consonant's closure, cuts no voice.
    const isCut =
      before >= Math.max(powerRatio(-32) * loud, 10 * dead) &&
      after >= Math.max(powerRatio(-45) * loud, powerRatio(15) * floor) &&
      Math.max(before, after) >= powerRatio(30) * floor;
    // Its other edge may be in a quiet sound, but that goes on, as a click behind the voice does not.
    return isCut && powerIn(endFrame + 2 * BLOCK_FRAMES, endFrame + WINDOW_FRAMES) > 10 * dead;
  });
}

/** The weights know only speech with nothing under it. In any other sound, a hole must be silent. */
export function holesIn(output: ReadSamples, span: Span, noisePower: number, isPlainSpeech = false): Span[] {
  const samples = samplesIn(output, span);
  const holes = silentHoles(samples, noisePower);
  const scored = (isPlainSpeech ? candidateHoles(samples) : []).map((hole) => ({
    ...hole,
    odds: sum(hole.features.map((value, i) => value * WEIGHTS[i]!)),
  }));
  for (const { startFrame, endFrame, odds } of scored.sort((a, b) => b.odds - a.odds))
    if (odds > 0 && !overlaps(holes, spanOf(startFrame, endFrame))) holes.push(spanOf(startFrame, endFrame));
  return holes
    .sort(byStart)
    .map(({ startFrame, endFrame }) => spanOf(span.startFrame + startFrame, span.startFrame + endFrame));
}
