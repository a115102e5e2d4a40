// What a voice shows of its own faults, where no expected sound is known.
import { mean, variance } from 'simple-statistics';
import { valueAtShare } from '../../common/numbers.js';
import { type Frames, msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { correlate, likeness, peaksIn, whitened } from '../dsp/correlation.js';
import {
  activePowerOf,
  BLOCK_FRAMES,
  decibels,
  energyOf,
  envelopeOf,
  loudPowerOf,
  peakOf,
  powerOf,
  powerRatio,
} from '../dsp/level.js';
import { NARROW } from '../dsp/resample.js';
import { differenced, dot, lengthOf, type ReadSamples, samplesIn, type Span, widened } from '../dsp/samples.js';
import { framesOf, sizeToHold } from '../dsp/spectrum.js';
import { flattened } from './compare.js';
import { HOP_FRAMES, NEAR_LAG_MS } from './thresholds.js';

/** A second copy is looked for in this much of the start. */
const OPENING_FRAMES = 12 * SAMPLE_RATE_HZ;
/** Two copies at one level give 0.5, and one that is 8 dB softer gives this. */
const DOUBLED_LIKENESS = 0.33;
/** A sound that is this like its own shifted self is a loop, with nothing over it. */
const LOOPED_LIKENESS = 0.85;

/** How long after itself the sound begins again, while it still plays. */
export function overlapIn(read: ReadSamples, span: Span): Frames | undefined {
  const samples = flattened(read, span.startFrame, Math.min(OPENING_FRAMES, lengthOf([span])));
  // A voice is like itself within a few periods.
  const least = msToFrames(NEAR_LAG_MS) / NARROW.step;
  if (samples.length < 8 * least) return undefined;
  const own = whitened(samples, sizeToHold(2 * samples.length), [0.03, 0.9], 8);
  const heights = correlate(own, own, samples.length - 2 * least, least);
  const lag = peaksIn(heights, { count: 3, prominence: 10, lobe: 16 })
    .map(({ at }) => at + least)
    .find((at) => Math.abs(dot(samples.subarray(at), samples)) >= DOUBLED_LIKENESS * energyOf(samples));
  if (lag === undefined) return undefined;
  const isLoop = Math.abs(likeness(samples.subarray(lag), samples.subarray(0, -lag))) >= LOOPED_LIKENESS;
  return isLoop ? undefined : lag * NARROW.step;
}

/**
 * Whether a voice stops dead: from a loud sound, or from an f or an s that follows one and was not fading. A voice that
 * ends by itself dies away.
 */
export function endsAtFullVoice(read: ReadSamples, span: Span, noisePower: number): boolean {
  const loudPower = loudPowerOf(samplesIn(read, span));
  // A synthetic voice may fall by 30 dB in 20 ms, but a faint tail follows. A codec leaves only an offset.
  const after = read(span.endFrame + 5 * BLOCK_FRAMES, 3 * BLOCK_FRAMES);
  const tailPower = mean(framesOf(after, BLOCK_FRAMES, BLOCK_FRAMES).map((block) => variance([...block])));
  if (tailPower > Math.max(powerRatio(-60) * loudPower, 2 * noisePower)) return false;
  // Steps of 2.5 ms. The sound's edge is at `edge`, and the cut lies near it.
  const [step, edge] = [BLOCK_FRAMES / 4, 72];
  const powers = envelopeOf(read(span.endFrame - edge * step, (edge + 22) * step), step);
  const ending = read(span.endFrame - 5 * BLOCK_FRAMES, 5 * BLOCK_FRAMES);
  const isHiss = energyOf(differenced(ending)) > 0.1 * energyOf(ending);
  const levelDb = (from: number, to: number): number => decibels(mean(powers.slice(from, to)) / loudPower + 1e-12);
  return Array.from({ length: 22 }, (_, i) => edge - 10 + i).some((cut) => {
    const lastDb = levelDb(cut - 6, cut);
    const isLoud = lastDb > -8 && levelDb(cut - 3, cut) > Math.max(lastDb, levelDb(cut - 12, cut - 6)) - 4;
    // The s that ends a sentence lasts for longer, and fades.
    const earlierDb = [12, 18, 24, 30].map((back) => levelDb(cut - back, cut - back + 6));
    const holds =
      isHiss && lastDb > -38 && earlierDb.every((db) => Math.abs(db - lastDb) < 4) && levelDb(cut - 60, cut - 30) > -12;
    const isSharp = levelDb(cut + 1, cut + 4) < lastDb - 14 && levelDb(cut + 4, cut + 10) < lastDb - 24;
    return (isLoud || holds) && isSharp;
  });
}

/** The share of its loud parts that lies near its peak. A resampler or a codec puts ripples on a flat top. */
export function clippedShareOf(read: ReadSamples, span: Span): number {
  const samples = samplesIn(read, span);
  const [loudPower, top] = [loudPowerOf(samples), 0.7 * peakOf(samples)];
  const loud = framesOf(samples, BLOCK_FRAMES, BLOCK_FRAMES).filter((block) => powerOf(block) > loudPower / 2);
  const flat = loud.reduce((count, block) => count + block.filter((sample) => Math.abs(sample) >= top).length, 0);
  return flat / (loud.length * BLOCK_FRAMES || 1);
}

/** The level that the lane never falls under, in and just around a voice, against the voice's own. */
export function floorDbOf(read: ReadSamples, span: Span): number {
  const powers = envelopeOf(samplesIn(read, widened(span, HOP_FRAMES)), 2 * BLOCK_FRAMES);
  return decibels(valueAtShare(powers, 0.02) / activePowerOf(samplesIn(read, span)));
}
