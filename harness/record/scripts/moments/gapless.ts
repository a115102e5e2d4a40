// Speech with its pauses taken out, so that a line that opens at any moment has sound to pass at once.
import { sum } from 'simple-statistics';
import { msToFrames } from '../../../common/time.js';
import { BLOCK_FRAMES, envelopeOf, loudPowerOf } from '../../../sound/dsp/level.js';
import { NARROW, resampled } from '../../../sound/dsp/resample.js';
import {
  differenced,
  joined,
  lengthOf,
  looped,
  readerOfSamples,
  type ReadSamples,
  spansWhere,
  tapered,
} from '../../../sound/dsp/samples.js';

/** A block is kept if it is within 22 dB of the loud ones, and lasts with its neighbours. */
const KEPT_SHARE = 10 ** -2.2;
const LEAST_BLOCKS = 3;
const FADE_FRAMES = msToFrames(1);
/** Each time round it has another speed, so that no part is like an earlier one. */
const SPEEDS = [1, 1.07, 0.93, 1.14, 0.87, 1.035, 0.965];

function withoutPauses(samples: Float32Array): Float32Array {
  const narrow = differenced(NARROW.all(samples));
  const size = BLOCK_FRAMES / NARROW.step;
  const least = KEPT_SHARE * loudPowerOf(narrow, size);
  const parts = spansWhere(
    envelopeOf(narrow, size).map((power) => power >= least),
    BLOCK_FRAMES,
  )
    .filter((span) => lengthOf([span]) >= LEAST_BLOCKS * BLOCK_FRAMES)
    .map(({ startFrame, endFrame }) => tapered(samples.slice(startFrame, endFrame), FADE_FRAMES));
  return parts.length > 0 ? joined(parts) : samples;
}

/** It goes on for ever. */
export function gapless(samples: Float32Array): ReadSamples {
  const once = withoutPauses(samples);
  const lengths = SPEEDS.map((speed) => Math.floor(once.length / speed));
  const whole = new Float32Array(sum(lengths));
  SPEEDS.forEach((speed, i) =>
    whole.set(resampled(readerOfSamples(once), 0, speed)(0, lengths[i] ?? 0), sum(lengths.slice(0, i))),
  );
  return looped(whole);
}
