import { median } from 'simple-statistics';
import { present } from '../../common/numbers.js';
import { SAMPLE_RATE_HZ } from '../../common/time.js';
import { periodOf } from '../dsp/correlation.js';
import { BLOCK_FRAMES, energyOf, powerOf } from '../dsp/level.js';
import { NARROW } from '../dsp/resample.js';
import { differenced, type ReadSamples, type Span } from '../dsp/samples.js';
import { framesOf } from '../dsp/spectrum.js';

/**
 * Whether a sound is a hum: it has one pitch in a voice's range, which may glide but never jumps, more partials than
 * a beep, and a level that does not die away as a note's does.
 */
export function isHum(read: ReadSamples, { startFrame, endFrame }: Span): boolean {
  const [rateHz, hop] = [SAMPLE_RATE_HZ / NARROW.step, (2 * BLOCK_FRAMES) / NARROW.step];
  const samples = NARROW.read(read, startFrame, Math.floor((endFrame - startFrame) / NARROW.step));
  const frames = framesOf(samples, 2 * hop, hop);
  const powers = frames.map(powerOf);
  if (frames.length < 2 || median(powers) < Math.max(...powers) / 10) return false;
  const periods = frames.map((frame) => {
    const { period, likeness: alike } = periodOf(frame, Math.round(rateHz / 70));
    // This is 1 for a pure tone, from which differencing takes most.
    const brightness = energyOf(differenced(frame)) / energyOf(frame) / (2 * Math.sin(Math.PI / period)) ** 2;
    // A soft chord repeats at its root, though less exactly than one tone. A codec blurs a buzz as much, but leaves it bright.
    const isBuzz = brightness > 2 && alike >= (brightness > 5 ? 0.7 : 0.97);
    return isBuzz && period >= rateHz / 500 ? period : undefined;
  });
  const found = present(periods);
  // A semitone is 6%.
  const jumps = found.slice(1).filter((period, i) => Math.abs(period / found[i]! - 1) > 0.045);
  return found.length >= 0.7 * frames.length && jumps.length === 0;
}
