// Music on a note's own pitch can cancel its partials, or sound them first. The note's waveform still shows through.
import { median } from 'simple-statistics';
import { medianOrNull, present } from '../common/numbers.js';
import type { Frames } from '../common/time.js';
import { filtered } from '../dsp/kernels.js';
import { BLOCK_FRAMES } from '../dsp/level.js';
import { predictorOf, residualOf } from '../dsp/onset.js';
import { dot, type ReadSamples } from '../dsp/samples.js';

/** The waveform is that of the attack: from this long before the onset, for three times as long. */
const LEAD_FRAMES = BLOCK_FRAMES;
/** Presses fall anywhere within a buffer. */
const SCATTER_FRAMES = 1.5 * BLOCK_FRAMES;
/** The same note is as loud each time, to within this share. */
const SAME_GAIN = 0.25;

interface Fit {
  frame: Frames;
  gainError: number;
}

/**
 * Where these attacks fit best near a frame, once all that is steady there is predicted away. Each has other music
 * over it, so the note's own energy is what two of them share.
 */
function fitNear(output: ReadSamples, attacks: Frames[], frame: Frames, reach: Frames): Fit {
  const rest = residualOf(output, predictorOf(output(frame - 6 * BLOCK_FRAMES, 12 * BLOCK_FRAMES)));
  const sent = attacks.map((attack) => rest(attack - LEAD_FRAMES, 3 * LEAD_FRAMES));
  const heard = rest(frame - LEAD_FRAMES - reach, 3 * LEAD_FRAMES + 2 * reach);
  const all = sent.map((each) => filtered(heard, each));
  const fits = Array.from({ length: 2 * reach + 1 }, (_, at) => median(all.map((each) => each[at]!)));
  const best = Math.max(...fits);
  const energy = medianOrNull(sent.flatMap((a, i) => sent.slice(0, i).map((b) => dot(a, b)))) ?? 0;
  return { frame: frame - reach + fits.indexOf(best), gainError: Math.abs(best / energy - 1) };
}

/** These onsets at the same sample of their waveform, if they have one, as a sampler's or a new oscillator's do. */
function aligned(output: ReadSamples, onsets: Frames[]): Frames[] | undefined {
  for (const first of onsets.slice(0, 4)) {
    const frames = onsets.map((onset) => fitNear(output, [first], onset, LEAD_FRAMES).frame);
    const alike = frames.filter((frame, i) => fitNear(output, frames.toSpliced(i, 1), frame, 0).gainError < SAME_GAIN);
    if (alike.length >= Math.max(4, 0.7 * frames.length)) return alike;
  }
  return undefined;
}

/** The onsets, with a second look for each that is missing, or far from the others' lag. */
export function checkedByWaveform(
  output: ReadSamples,
  causes: Frames[],
  onsets: (Frames | undefined)[],
): (Frames | undefined)[] {
  const lags = present(onsets.map((onset, i) => onset && onset - causes[i]!));
  if (lags.length < 3) return onsets;
  const isUsual = (i: number): boolean =>
    Math.abs((onsets[i] ?? Infinity) - causes[i]! - median(lags)) < SCATTER_FRAMES;
  const usual = present(onsets.filter((_, i) => isUsual(i)));
  const attacks = usual.length < onsets.length && aligned(output, usual.slice(0, 12));
  return onsets.map((onset, i) => {
    if (!attacks || isUsual(i)) return onset;
    const due = fitNear(output, attacks, causes[i]! + Math.round(median(lags)), SCATTER_FRAMES);
    const ownError = onset === undefined ? Infinity : fitNear(output, attacks, onset, BLOCK_FRAMES / 2).gainError;
    return due.gainError < Math.min(SAME_GAIN, ownError) ? due.frame : onset;
  });
}
