import { valueAtShare } from '../../common/numbers.js';
import { type Frames, msToFrames } from '../../common/time.js';
import { BLOCK_FRAMES, envelopeOf, powerOf } from '../dsp/level.js';
import { changePoint, predictorOf, residualOf } from '../dsp/onset.js';
import { NARROW } from '../dsp/resample.js';
import { readerOfSamples, type ReadSamples } from '../dsp/samples.js';

/** The voice detector may be this much later than a soft first consonant, or earlier than a last one. */
export const DETECTOR_REACH_FRAMES = msToFrames(300);

/**
 * Where a voice begins or ends under other sound, given where the detector heard it do so. That is where the level
 * rises, forwards or backwards, once the sound from before it is predicted away. There may be no such place.
 */
export function voiceEdgeNear(read: ReadSamples, heardFrame: Frames, direction: 1 | -1): Frames | undefined {
  const [reach, order] = [DETECTOR_REACH_FRAMES / NARROW.step, 4];
  const heard = 1.5 * reach;
  const narrow = NARROW.read(read, heardFrame - heard * NARROW.step, 2 * heard);
  const samples = direction > 0 ? narrow : narrow.reverse();
  const predictor = predictorOf(samples.subarray(0, reach / 2), order);
  const rest = residualOf(readerOfSamples(samples), predictor)(order, 1.8 * reach);
  const riseWithin = (share: number): number => changePoint(rest, [heard - share * reach, 1.6 * reach]);
  const before = (all: Float32Array, at: number): number => powerOf(all.subarray(Math.max(0, at - reach / 2), at));
  // The detector is quick to hear a voice begin. A rise long before that is a key or a note, unless it stays loud.
  const staysLoud = (at: number): boolean =>
    valueAtShare(envelopeOf(rest.subarray(at, heard), BLOCK_FRAMES / NARROW.step), 0.3) > 3 * before(rest, at) &&
    powerOf(samples.subarray(at, heard)) > 8 * before(samples, at);
  const at = order + (direction < 0 ? riseWithin(1) : ([1, 0.65].map(riseWithin).find(staysLoud) ?? riseWithin(0.3)));
  // Under sound that is as loud as the voice, a rise may be that sound's own.
  const isClear = powerOf(samples.subarray(at, at + reach)) > 4 * before(samples, at);
  return isClear ? heardFrame + direction * (at - heard) * NARROW.step : undefined;
}
