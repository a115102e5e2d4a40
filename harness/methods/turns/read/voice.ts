// Tells a word from a beep. A voice has many partials, and its pitch and its vowels never hold still.
import FFT from 'fft.js';
import { quantile } from 'simple-statistics';
import { differenced, energyOf, likeness, medianOrNull, peakOf } from '../../../common/numbers.js';
import { msToFrames } from '../../../common/time.js';
import type { ReadSamples } from '../../../recording/bus.js';
import { NARROW } from '../../windows/read/windows.js';

/**
 * A `tone` is a few pure partials, as a beep or a chime is. A `buzz` has many, but holds still. What has no pitch, such
 * as a click or a rush of noise, is `unclear`, and so is what lies between the others.
 */
export type SoundKind = 'voice' | 'tone' | 'buzz' | 'unclear';

/** At the narrow rate: 32 ms of sound every 10 ms, padded so that a small change of pitch shows. */
const [FRAME, HOP, SIZE] = [256, 80, 1024];
const LONGEST_FRAMES = msToFrames(700);
/** Frames 20 dB under the loudest say little. */
const LOUD_SHARE = 0.01;
/** The bins that one partial covers, on each side. */
const LOBE_BINS = 9;
const TONE_PARTIALS = 3;
const TONE_SHARE = 0.985;
/** Spectra 30 ms apart are at least this alike in a sound that holds still, and at most this alike in a voice. */
const APART_FRAMES = 3;
const STILL = 0.995;
const MOVING = 0.98;
/** Periods from 60 to 500 Hz. A voice repeats itself this well for at least so many frames. */
const PERIODS = [16, 133] as const;
const VOICED = { likeness: 0.5, frames: 4 };

const fft = new FFT(SIZE);
const WINDOW = Float32Array.from({ length: FRAME }, (_, i) => Math.sin((Math.PI * (i + 0.5)) / FRAME) ** 2);

function magnitudesOf(frame: Float32Array): Float32Array {
  const [padded, spectrum] = [new Float32Array(SIZE), new Float32Array(2 * SIZE)];
  padded.set(differenced(frame).map((sample, i) => sample * WINDOW[i]!));
  fft.realTransform(spectrum, padded);
  return Float32Array.from({ length: SIZE / 2 }, (_, bin) => Math.hypot(spectrum[2 * bin]!, spectrum[2 * bin + 1]!));
}

/** The share of the power that the strongest few partials hold. */
function purityOf(magnitudes: Float32Array): number {
  const rest = magnitudes.slice();
  for (let partial = 0; partial < TONE_PARTIALS; partial++) {
    const bin = rest.indexOf(peakOf(rest));
    rest.fill(0, Math.max(0, bin - LOBE_BINS), bin + LOBE_BINS + 1);
  }
  return 1 - energyOf(rest) / energyOf(magnitudes);
}

function isVoiced(frame: Float32Array): boolean {
  let hasFallen = false;
  for (let period = 1; period <= PERIODS[1]; period++) {
    const alike = likeness(frame.subarray(0, FRAME - period), frame.subarray(period));
    // A rumble is like itself at every short lag, and has no period.
    hasFallen ||= alike < 0;
    if (hasFallen && period >= PERIODS[0] && alike >= VOICED.likeness) return true;
  }
  return false;
}

export function kindOf(read: ReadSamples, startFrame: number, endFrame: number): SoundKind {
  const samples = NARROW.read(
    read,
    startFrame,
    Math.floor(Math.min(LONGEST_FRAMES, endFrame - startFrame) / NARROW.step),
  );
  const all = Array.from({ length: Math.max(0, Math.floor((samples.length - FRAME) / HOP) + 1) }, (_, i) =>
    samples.subarray(i * HOP, i * HOP + FRAME),
  );
  const floor = LOUD_SHARE * Math.max(...all.map(energyOf));
  const frames = all.filter((frame) => energyOf(frame) > floor);
  if (frames.length === 0) return 'unclear';
  const spectra = frames.map(magnitudesOf);
  if (quantile(spectra.map(purityOf), 0.4) >= TONE_SHARE) return 'tone';
  const stillness = medianOrNull(spectra.slice(APART_FRAMES).map((later, i) => likeness(later, spectra[i]!))) ?? 1;
  if (stillness >= STILL) return 'buzz';
  return stillness <= MOVING && frames.filter(isVoiced).length >= VOICED.frames ? 'voice' : 'unclear';
}
