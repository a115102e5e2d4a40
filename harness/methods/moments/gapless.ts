// Speech with its pauses taken out, so that a line that opens at any moment has sound to pass at once.
import { sum } from 'simple-statistics';
import { blockEnergies, differenced } from '../../common/numbers.js';
import { msToFrames } from '../../common/time.js';
import type { ReadSamples } from '../../recording/bus.js';
import { tapered } from '../../signal/whitening.js';
import { resampled } from '../windows/read/drift.js';
import { loudEnergyOf, NARROW, readerOfSamples } from '../windows/read/windows.js';
const BLOCK_FRAMES = msToFrames(10);
/** A block is kept if it is within 22 dB of the loud ones, and lasts with its neighbours. */
const KEPT_SHARE = 10 ** -2.2;
const LEAST_BLOCKS = 3;
const FADE_FRAMES = msToFrames(1);
/** Each time round it has another speed, so that no part is like an earlier one. */
const SPEEDS = [1, 1.07, 0.93, 1.14, 0.87, 1.035, 0.965];

function withoutPauses(samples: Float32Array): Float32Array {
  const narrow = differenced(NARROW.read(readerOfSamples(samples), 0, Math.floor(samples.length / NARROW.step)));
  const size = BLOCK_FRAMES / NARROW.step;
  const least = KEPT_SHARE * loudEnergyOf(narrow, size);
  const pattern = blockEnergies(narrow, size)
    .map((energy) => (energy >= least ? '#' : ' '))
    .join('');
  const parts = [...pattern.matchAll(new RegExp(`#{${LEAST_BLOCKS},}`, 'g'))].map(({ index, 0: { length } }) =>
    tapered(samples.slice(index * BLOCK_FRAMES, (index + length) * BLOCK_FRAMES), FADE_FRAMES),
  );
  return parts.length > 0 ? Float32Array.from(parts.flatMap((part) => [...part])) : samples;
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

export function looped(samples: Float32Array): ReadSamples {
  return (from, count) => new Float32Array(count).map((_, i) => samples[(from + i) % samples.length]!);
}
