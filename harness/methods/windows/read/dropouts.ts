import { median } from 'simple-statistics';
import { differenced, dot, energyOf, round } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import { type ReadSamples, SILENCE_LEVEL } from '../../../recording/bus.js';
import type { LagCurve } from './follow.js';
import { loudEnergyOf, NARROW, readerOfSamples, WINDOW_FRAMES } from './windows.js';

/** Everything here goes by steps of 1 ms, at the narrow rate. */
const STEP = 8;
/** The output's level is judged over this many steps, and its shape over this many. */
const LEVEL_STEPS = 3;
const SHAPE_STEPS = 12;
const CHUNK_STEPS = 200;
/** Below this share of its usual gain, the sound is gone. */
const GONE_LEVEL = 0.15;
const GONE_SHAPE = 0.25;
/** A path that keeps the waveform this well is a plain one: no codec, and no voice processing. */
const PLAIN_CONFIDENCE = 0.95;
/** Noise is dense enough for its shape to show through a codec, or under other sound. */
const NOISE_CONFIDENCE = 0.7;
/** How far below the loud parts a sound can be missed. Voice processing removes quiet ones on purpose. */
const PLAIN_FLOOR = 10 ** -3.5;
const PROCESSED_FLOOR = 10 ** -1.5;
/** This much whole sound divides two dropouts. */
const APART_STEPS = 15;
const SKIP_MS = 4;

/** Where in the input a stretch starts that did not come out whole. */
export interface Gap {
  frame: number;
  lengthMs: number;
}

export interface Passage {
  input: ReadSamples;
  output: ReadSamples;
  fromFrame: number;
  toFrame: number;
  curve: LagCurve;
}

/** The energy of a loud stretch of the signal, as it is compared here. */
export function loudStepEnergyOf(sound: Float32Array): number {
  return loudEnergyOf(
    differenced(NARROW.read(readerOfSamples(sound), 0, Math.floor(sound.length / NARROW.step))),
    LEVEL_STEPS * STEP,
  );
}

type State = 'whole' | 'gone' | 'quiet';

/** Each millisecond of the output that `frame` of the input should begin. It is gone only if it is so at every lag nearby. */
function statesOf({ input, output, curve }: Passage, frame: number, loudEnergy: number, isNoise: boolean): State[] {
  const middle = frame + msToFrames(CHUNK_STEPS / 2);
  const usual = (key: 'gain' | 'confidence'): number => median(curve.near(middle, 5).map((arrival) => arrival[key]));
  const [gain, confidence] = [usual('gain'), usual('confidence')];
  const lagsFrames = [...new Set(curve.near(middle, 2).map(({ lagMs }) => msToFrames(lagMs)))];
  const isSteady = Math.max(...lagsFrames) - Math.min(...lagsFrames) <= 2;
  const floor = loudEnergy * (confidence >= PLAIN_CONFIDENCE || isNoise ? PLAIN_FLOOR : PROCESSED_FLOOR);
  const knowsShape = isSteady && confidence >= (isNoise ? NOISE_CONFIDENCE : PLAIN_CONFIDENCE);

  const read = (source: ReadSamples, from: number): Float32Array =>
    differenced(NARROW.read(source, from - msToFrames(SHAPE_STEPS), (CHUNK_STEPS + 2 * SHAPE_STEPS) * STEP));
  const outputFrame = frame + curve.lagFramesAt(middle);
  const heard = read(output, outputFrame);
  const sent = lagsFrames.map((lagFrames) => read(input, outputFrame - lagFrames));
  const around = (samples: Float32Array, step: number, steps: number): Float32Array =>
    samples.subarray((SHAPE_STEPS + step + 0.5 - steps / 2) * STEP, (SHAPE_STEPS + step + 0.5 + steps / 2) * STEP);

  return Array.from({ length: CHUNK_STEPS }, (_, step): State => {
    const sentEnergy = Math.min(...sent.map((samples) => energyOf(around(samples, step, LEVEL_STEPS))));
    // What 16 bits cannot hold cannot be missed.
    if (sentEnergy < floor || gain ** 2 * sentEnergy < LEVEL_STEPS * STEP * SILENCE_LEVEL ** 2) return 'quiet';
    if (energyOf(around(heard, step, LEVEL_STEPS)) < (GONE_LEVEL * gain) ** 2 * sentEnergy) return 'gone';
    if (!knowsShape) return 'whole';
    // Concealment, or other sound, can keep the level up.
    const shape = around(sent[0]!, step, SHAPE_STEPS);
    const isLoud = energyOf(shape) >= (SHAPE_STEPS / LEVEL_STEPS) * PROCESSED_FLOOR * loudEnergy;
    return isLoud && Math.abs(dot(shape, around(heard, step, SHAPE_STEPS))) < GONE_SHAPE * gain * energyOf(shape)
      ? 'gone'
      : 'whole';
  });
}

/** On a plain path, a lag that falls has thrown sound away, and left no silence to show it. */
function skipsOf({ curve }: Passage): Gap[] {
  const plain = curve.arrivals.filter(({ confidence }) => confidence > 0.999);
  return plain.slice(1).flatMap(({ index, lagMs }, i) => {
    const before = plain[i]!;
    const frame = (curve.frames[before.index]! + WINDOW_FRAMES + curve.frames[index]!) / 2;
    return before.lagMs - lagMs >= SKIP_MS && index - before.index <= 4
      ? { frame, lengthMs: round(before.lagMs - lagMs, 0) }
      : [];
  });
}

export function findDropouts(passage: Passage, loudEnergy: number, isNoise: boolean): Gap[] {
  const gaps: Gap[] = [];
  let wholeSteps = Infinity;
  for (let chunk = passage.fromFrame; chunk < passage.toFrame; chunk += msToFrames(CHUNK_STEPS)) {
    statesOf(passage, chunk, loudEnergy, isNoise).forEach((state, step) => {
      if (state === 'whole') wholeSteps++;
      if (state !== 'gone') return;
      const frame = chunk + msToFrames(step - (LEVEL_STEPS - 1) / 2);
      if (wholeSteps >= APART_STEPS) gaps.push({ frame, lengthMs: 0 });
      gaps.at(-1)!.lengthMs = framesToMs(frame - gaps.at(-1)!.frame) + LEVEL_STEPS + 1;
      wholeSteps = 0;
    });
  }
  const isNew = (skip: Gap): boolean =>
    gaps.every(
      ({ frame, lengthMs }) =>
        skip.frame < frame - WINDOW_FRAMES || skip.frame > frame + msToFrames(lengthMs) + WINDOW_FRAMES,
    );
  return [...gaps, ...skipsOf(passage).filter(isNew)].sort((a, b) => a.frame - b.frame);
}
