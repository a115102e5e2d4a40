// What became of each few milliseconds of a known sound. Starts, clips, holes and recoveries are all read off this.
import { memoized } from '../../common/memoized.js';
import { type Frames, type Ms, msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { gainOf, likeness } from '../dsp/correlation.js';
import { energyOf, envelopeOf, loudPowerOf, powerOf, powerRatio, SILENCE_LEVEL } from '../dsp/level.js';
import { NARROW } from '../dsp/resample.js';
import { differenced, joined, readerOfSamples, type ReadSamples, type Span, spansWhere } from '../dsp/samples.js';
import type { Path } from './copy.js';
import { GONE_GAIN, PLAIN_CONFIDENCE } from './thresholds.js';
import type { Arrival } from './windows.js';

/** All goes by steps of 1 ms, at the narrow rate. A step's level is taken with those of its two neighbours. */
const STEP = 8;
export const STEP_FRAMES: Frames = STEP * NARROW.step;
/** Two stretches have the same shape if they are this alike. A codec leaves less. */
const ALIKE = { plain: 0.85, processed: 0.55 };

/**
 * A step came `out`, or is `gone`. It is `faint` if it came out far too quietly, and `other` if sound came that is not
 * shown to be it. Where the input is too quiet to tell, it is `unknown`.
 */
export interface Step {
  state: 'out' | 'faint' | 'gone' | 'other' | 'unknown';
  /** The input's. */
  power: number;
  /** On a plain path, its share of the usual gain. */
  share: number;
}

export const isPlain = ({ confidence }: Arrival): boolean => confidence >= PLAIN_CONFIDENCE;

/** At the narrow rate and differenced, which is how sounds are compared. */
export function flattened(read: ReadSamples, fromFrame: Frames, frames: Frames): Float32Array {
  return differenced(NARROW.read(read, fromFrame, Math.floor(frames / NARROW.step)));
}

export const loudStepPowerOf = (samples: Float32Array): number => loudPowerOf(samples, 3 * STEP);

/** The same for a whole sound. It is read in parts, since a copy of a long song would double the memory. */
export function loudStepPowerOfSound(sound: Float32Array): number {
  const [read, frames] = [readerOfSamples(sound), 10 * SAMPLE_RATE_HZ];
  const parts = Array.from({ length: Math.ceil(sound.length / frames) }, (_, i) =>
    NARROW.read(read, i * frames, Math.floor(Math.min(frames, sound.length - i * frames) / NARROW.step)),
  );
  return loudStepPowerOf(differenced(joined(parts)));
}

const stepPowersOf = (samples: Float32Array): number[] =>
  envelopeOf(samples, STEP).map((power, i, all) => ((all[i - 1] ?? 0) + power + (all[i + 1] ?? 0)) / 3);

/** Whether the 30 ms from this frame on lie mostly under 1.3 kHz, as a vowel does. */
export function isVoiced(input: ReadSamples, frame: Frames): boolean {
  const samples = NARROW.read(input, frame, 30 * STEP);
  return energyOf(samples) > energyOf(differenced(samples));
}

/** Whether the 30 ms from a sample on have the input's shape, at a lag within `slack` samples of the path's. */
function hasShapeAt(path: Path, sent: Float32Array, heard: Float32Array, at: number, slack: number): boolean {
  const piece = (samples: Float32Array, by = 0): Float32Array => samples.subarray(at + by, at + by + 30 * STEP);
  // Under another sound, a plain path still shows by its gain.
  if (isPlain(path) && Math.abs(Math.abs(gainOf(piece(sent), piece(heard))) / path.gain - 1) < 0.15) return true;
  const least = isPlain(path) ? ALIKE.plain : Math.min(ALIKE.processed, 0.8 * path.confidence);
  for (let by = 0; by <= slack; by = by > 0 ? -by : 1 - by)
    if (Math.abs(likeness(piece(sent, by), piece(heard))) >= least) return true;
  return false;
}

/** A hiss has little below 4 kHz, but a plain path passes all of it. */
function byWholeBand({ input, output, lagMs, gain }: Path, frame: Frames): Step['state'] {
  const expected = gain ** 2 * powerOf(input(frame - STEP_FRAMES, 3 * STEP_FRAMES));
  if (expected < (SILENCE_LEVEL / 4) ** 2) return 'unknown';
  const share = powerOf(output(frame + msToFrames(lagMs) - STEP_FRAMES, 3 * STEP_FRAMES)) / expected;
  return share < GONE_GAIN ** 2 ? 'gone' : share > 0.5 && share < 2 ? 'out' : 'unknown';
}

/** The faint end of a fade is part of the sound. A fade takes 20 ms or more to reach half the gain, and a cut takes less. */
function withFades(steps: Step[]): Step[] {
  const known = steps.filter(({ state }) => state !== 'unknown');
  for (const order of [known, known.toReversed()]) {
    for (const { startFrame: from, endFrame: to } of spansWhere(
      order.map(({ state }) => state === 'faint'),
      1,
    )) {
      const rise = order.slice(to).findIndex(({ state, share }) => state !== 'out' || share >= 0.5);
      const riseSteps = rise < 0 ? order.length - to : rise;
      if (riseSteps >= 20 && to - from <= 5 * riseSteps) for (const step of order.slice(from, to)) step.state = 'out';
    }
  }
  return steps;
}

/**
 * Each step of a span of the input. With `slackMs`, sound must also have the input's shape, at a lag within that of
 * the path's. Without it, any sound of about the right level is taken for it.
 */
export function compare(path: Path, { startFrame, endFrame }: Span, slackMs?: Ms): Step[] {
  const { gain, confidence, lagMs, otherLagsMs = [] } = path;
  const [count, margin] = [Math.max(0, Math.floor((endFrame - startFrame) / STEP_FRAMES)), 12 + (slackMs ?? 0)];
  const read = (source: ReadSamples, ms: Ms): Float32Array =>
    flattened(
      source,
      startFrame + msToFrames(ms - margin),
      (count + 2 * margin + (slackMs === undefined ? 0 : 30)) * STEP_FRAMES,
    );
  const [sent, heard] = [read(path.input, 0), read(path.output, lagMs)];
  const [plain, loud, usual] = [isPlain(path), loudStepPowerOf(sent), (gain / confidence) ** 2];
  const [sentPowers, heardPowers] = [
    [sent, ...otherLagsMs.map((ms) => read(path.input, lagMs - ms))].map(stepPowersOf),
    stepPowersOf(heard),
  ];
  // Voice processing removes quiet sounds on purpose, and sound under the recording's 16 bits cannot be checked.
  const floor = Math.max(powerRatio(plain ? -60 : -35) * loud, (SILENCE_LEVEL / 2) ** 2 / usual);
  const hasShape = memoized((at: number) => hasShapeAt(path, sent, heard, at * STEP, (slackMs ?? 0) * STEP), 1);

  const isSingle = plain && otherLagsMs.length === 0;
  const around = (samples: Float32Array, at: number): Float32Array =>
    samples.subarray((at - 5.5) * STEP, (at + 6.5) * STEP);
  const isAlike = (at: number): boolean =>
    plain && Math.abs(likeness(around(sent, at), around(heard, at))) >= ALIKE.plain;
  // A codec smears sound by a few steps.
  const smear = plain ? 0 : 4;

  const stepAt = (at: number): Step => {
    const [frame, heardPower] = [startFrame + (at - margin) * STEP_FRAMES, heardPowers[at]!];
    let power = Infinity,
      most = 0;
    for (const powers of sentPowers) {
      power = Math.min(power, powers[at - smear]!, powers[at]!, powers[at + smear]!);
      most = Math.max(most, powers[at - smear]!, powers[at]!, powers[at + smear]!);
    }
    const share = isSingle ? Math.abs(gainOf(around(sent, at), around(heard, at))) / gain : 1;
    const isLouder = heardPower > 25 * usual * most;
    const stateOf = (): Step['state'] => {
      if (power < floor) return isSingle ? byWholeBand(path, frame) : 'unknown';
      if (heardPower < GONE_GAIN ** 2 * usual * power) return heardPower > 0 && isAlike(at) ? 'faint' : 'gone';
      // Concealment, or other sound, can keep the level up.
      if (slackMs === undefined) return share < 0.25 && !isAlike(at) ? 'other' : isLouder ? 'unknown' : 'out';
      if (hasShape(margin + 10 * Math.ceil((at - margin) / 10))) return isLouder && !plain ? 'unknown' : 'out';
      // A quiet sound may only be hidden by the other. A codec keeps the shape of a vowel, and only the level of a hiss.
      return most >= loud / 100 && (isLouder || plain || isVoiced(path.input, frame)) ? 'other' : 'unknown';
    };
    return { state: stateOf(), power, share };
  };
  return withFades(Array.from({ length: count }, (_, i) => stepAt(margin + i)));
}
