// Holes in a voice that has no reference. A starved player cuts it dead, and it comes back as abruptly. By itself it
// fades into its pauses and consonants. Everything here goes by steps of 2 ms.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { median } from 'simple-statistics';
import { PACKAGE_ROOT } from '../../common/files.js';
import { once } from '../../common/memoized.js';
import { clamped } from '../../common/numbers.js';
import { type Frames, msToFrames } from '../../common/time.js';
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
 * A codec rings on in a hole, much as a room does in a pause, and a studio's gate silences a pause. So no one level tells
 * them apart, and a small network does. `npm run bench -- hole-weights` fits it.
 */
interface Network {
  hidden: number[][];
  output: number[];
}

export const WEIGHTS_FILE = path.join(PACKAGE_ROOT, 'harness/sound/listening/hole-weights.json');
const fitted = once(() => JSON.parse(readFileSync(WEIGHTS_FILE, 'utf8')) as Network);

const weighed = (weights: number[], values: number[]): number =>
  values.reduce((all, each, i) => all + each * weights[i]!, 0);

/** The log-odds that a dip is a hole. */
function oddsOf(features: number[]): number {
  const { hidden, output } = fitted();
  return weighed(output, [...hidden.map((weights) => Math.max(0, weighed(weights, features))), 1]);
}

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

/** Each band's level as it comes to each edge, and as it leaves it. */
function featuresOf([from, to]: Dip, bands: Level[]): number[] {
  const [outer, inner] = [[-25, -12, -6, -3, -2, -1, 0], [0, 1, 2, 3, 6, 12].map((by) => Math.min(by, to - from - 1))];
  const contour = (level: Level, edge: number, direction: number): number[] =>
    [...outer, ...inner.slice(1)].flatMap((by, i, all) => {
      const [a, b] = [edge + direction * by, edge + direction * Math.max(by + 1, all[i + 1] ?? 0)];
      return i + 1 < all.length ? level(Math.min(a, b), Math.max(a, b)) : [];
    });
  const levelsDb = bands.flatMap((level) => [
    ...contour(level, from, 1),
    ...contour(level, to, -1),
    level(from + 3, to - 1),
  ]);
  return [...levelsDb.map((db) => db / 20 + 1.5), Math.log(Math.min(to - from, 2 * LONGEST_STEPS) / 30)];
}

/** The silent holes, and each other dip that may be a hole. It is exported for the fitting of the weights. */
export function candidateHoles(samples: Float32Array, noisePower = 0): (Span & { features: number[] })[] {
  const bright = differenced(samples);
  const bands = [samples, bright, differenced(differenced(bright))].map(levelOf);
  const stepOf = (frame: Frames): number => Math.round(frame / STEP_FRAMES);
  const described = (span: Span, isSilent: number): Span & { features: number[] } => ({
    ...span,
    features: [...featuresOf([stepOf(span.startFrame), stepOf(span.endFrame)], bands), isSilent, 1],
  });
  const dips = dipsIn(bands[1]!, Math.floor(samples.length / STEP_FRAMES));
  return [
    ...silentHoles(samples, noisePower).map((span) => described(span, 1)),
    ...dips.map(([from, to]) => described(spanOf(from * STEP_FRAMES, to * STEP_FRAMES), 0)),
  ];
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

/** The network knows only speech with nothing under it. In any other sound, a hole must be silent. */
export function holesIn(output: ReadSamples, span: Span, noisePower: number, isPlainSpeech = false): Span[] {
  const samples = samplesIn(output, span);
  const holes = isPlainSpeech ? [] : silentHoles(samples, noisePower);
  const scored = (isPlainSpeech ? candidateHoles(samples, noisePower) : []).map((hole) => ({
    ...hole,
    odds: oddsOf(hole.features),
  }));
  for (const hole of scored.sort((a, b) => b.odds - a.odds))
    if (hole.odds > 0 && !overlaps(holes, hole)) holes.push(hole);
  return holes
    .sort(byStart)
    .map(({ startFrame, endFrame }) => spanOf(span.startFrame + startFrame, span.startFrame + endFrame));
}
