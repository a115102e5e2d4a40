// Music on a note's own pitch can cancel its partials, or sound them first. The note's waveform still shows through.
import { extent, median } from 'simple-statistics';
import { clamped, medianOrNull, present } from '../../common/numbers.js';
import type { Frames } from '../../common/time.js';
import { filtered } from '../dsp/kernels.js';
import { BLOCK_FRAMES } from '../dsp/level.js';
import { ORDER, predictorOf, residualOf } from '../dsp/onset.js';
import { dot, type ReadSamples } from '../dsp/samples.js';

/** Presses fall anywhere within a buffer. */
const SCATTER_FRAMES = 1.5 * BLOCK_FRAMES;
/** The same note is as loud each time, to within this share. */
const SAME_GAIN = 0.25;

interface Fit {
  frame: Frames;
  gainError: number;
}

/** Where the waveform of these notes fits best near a frame. That may be some periods late, in a note that is held. */
type Fitter = (notes: Frames[], frame: Frames, reach: Frames) => Fit;

/** A predictor of this order takes away what is steady there. Each note has other music over it, so its own energy is what two share. */
function fitterOf(output: ReadSamples, order: number, frames: Frames): Fitter {
  return (notes, frame, reach) => {
    const rest = residualOf(output, predictorOf(output(frame - 6 * BLOCK_FRAMES, 12 * BLOCK_FRAMES), order));
    const sent = notes.map((note) => rest(note - BLOCK_FRAMES, frames));
    const heard = rest(frame - BLOCK_FRAMES - reach, frames + 2 * reach);
    const all = sent.map((each) => filtered(heard, each));
    const fits = all[0]!.map((_, at) => median(all.map((each) => each[at]!)));
    const best = Math.max(...fits);
    const energy = medianOrNull(sent.flatMap((a, i) => sent.slice(0, i).map((b) => dot(a, b)))) ?? 0;
    return { frame: frame - reach + fits.indexOf(best), gainError: Math.abs(best / energy - 1) };
  };
}

/** A search for the waveform of these onsets, if they have one, as a sampler's or a new oscillator's notes do. */
function searchFor(fit: Fitter, onsets: Frames[]): ((frame: Frames, reach: Frames) => Fit) | undefined {
  for (const first of onsets.slice(0, 4)) {
    const frames = onsets.map((onset) => fit([first], onset, BLOCK_FRAMES).frame);
    const notes = frames.filter((frame, i) => fit(frames.toSpliced(i, 1), frame, 0).gainError < SAME_GAIN);
    if (notes.length >= Math.max(4, 0.7 * frames.length)) return (frame, reach) => fit(notes, frame, reach);
  }
  return undefined;
}

/** What the partials showed after one press. */
export interface Press {
  frame: Frames;
  /** Of the note's partials, that rose. */
  share: number;
  onset?: Frames;
}

const lagOf = ({ frame, onset = Infinity }: Press): Frames => onset - frame;

/** Those whose notes came after about the same time. */
export function usualAmong(presses: Press[]): Press[] {
  const middle = medianOrNull(presses.map(lagOf).filter(Number.isFinite)) ?? 0;
  return presses.filter((press) => Math.abs(lagOf(press) - middle) < SCATTER_FRAMES);
}

/** The presses, with a second look for each note that is missing, lacks a quarter of its partials, or is far from the others' lag. */
export function checkedByWaveform(output: ReadSamples, presses: Press[]): Press[] {
  const usual = usualAmong(presses);
  const sure = usual.filter(({ share }) => share >= 1 - SAME_GAIN);
  if (usual.length < 4 || sure.length === presses.length) return presses;
  // A drum hides the attack, and a note of the same pitch hides the body.
  const fitters = [fitterOf(output, ORDER, 3 * BLOCK_FRAMES), fitterOf(output, 1, 12 * BLOCK_FRAMES)];
  const searches = present(fitters.map((fit) => searchFor(fit, present(usual.slice(0, 12).map(({ onset }) => onset)))));
  if (searches.length === 0) return presses;
  const bestNear = (frame: Frames, reach: Frames): Fit => {
    const [attack, body = attack!] = searches.map((search) => search(frame, reach));
    // Another pitch on the same instrument has the attack, and next to none of the body.
    return body.gainError > 1 - SAME_GAIN || body.gainError < attack!.gainError ? body : attack!;
  };
  const lags = usual.map(lagOf);
  return presses.map((press) => {
    if (sure.includes(press)) return press;
    const { frame, share, onset } = press;
    const due = bestNear(frame + Math.round(median(lags)), SCATTER_FRAMES);
    const ownError = onset === undefined ? Infinity : bestNear(onset, BLOCK_FRAMES / 2).gainError;
    // The music's own notes can have the waveform too. So the fewer partials rose, the closer the gain must be.
    const mostError = Math.min(SAME_GAIN, share / 3);
    if (usual.includes(press) && ownError < mostError) return press;
    // Where both fit, an early one is the music's. A late one is kept if it fits better, so that no slow note is hidden.
    const isDue = due.gainError < (lagOf(press) < median(lags) ? mostError : Math.min(mostError, ownError));
    if (isDue) return { frame, share, onset: frame + clamped(due.frame - frame, ...extent(lags)) };
    return ownError < mostError ? press : { frame, share };
  });
}
