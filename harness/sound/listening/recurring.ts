// A note under running music. Nothing knows its sound beforehand, so it is learnt: it is what follows every press alike.
import { median, sum } from 'simple-statistics';
import { binomialTail } from '../../common/numbers.js';
import type { Frames } from '../../common/time.js';
import { BLOCK_FRAMES, energyOf, peakOf, SILENCE_LEVEL } from '../dsp/level.js';
import { changePoint, predictorOf, residualOf } from '../dsp/onset.js';
import { NARROW } from '../dsp/resample.js';
import { dot, type ReadSamples, type Span, spanOf } from '../dsp/samples.js';
import { hann, spectrogramOf } from '../dsp/spectrum.js';
import { flattened } from './compare.js';
import { checkedByWaveform, usualAmong } from './same-waveform.js';
import { MATCH_CONFIDENCE } from './thresholds.js';

/** At the narrow rate: spectra of 64 ms, every 4 ms. */
const [SIZE, HOP] = [512, 32];
const HOP_FRAMES = HOP * NARROW.step;
/** Presses fall anywhere within a buffer, so their notes scatter by up to this many hops each way. */
const SCATTER = 4;

/** How often the music by itself may seem to answer the presses. */
const CHANCE = 0.01;

/** For each moment of a span, by how much each partial is louder just after it than just before. */
function risesIn(output: ReadSamples, { startFrame, endFrame }: Span, window = hann(SIZE), hop = HOP): Float32Array[] {
  const reach = SIZE * NARROW.step;
  const samples = flattened(output, startFrame - reach, endFrame - startFrame + 2 * reach);
  const spectra = spectrogramOf(samples, window, hop);
  return spectra
    .slice(SIZE / hop)
    .map((after, i) => after.map((height, bin) => Math.max(0, height - spectra[i]![bin]!)));
}

/** The rises that most presses share at one lag. */
function sharedAt(all: Float32Array[][], at: number): Float32Array {
  const highest = new Float32Array(all.length);
  return all[0]![0]!.map((_, bin) => {
    all.forEach((rises, press) => {
      highest[press] = 0;
      for (let i = Math.max(0, at - SCATTER); i <= at + SCATTER && i < rises.length; i += 2)
        highest[press] = Math.max(highest[press], rises[i]![bin]!);
    });
    return highest.sort()[Math.floor(0.34 * all.length)]!;
  });
}

/** The share of the note's partials that rose. */
function shareOf(note: Float32Array, rises: Float32Array): number {
  let [found, total] = [0, 1e-20];
  for (let bin = 0; bin < note.length; bin++) {
    found += Math.min(note[bin]!, rises[bin]!);
    total += note[bin]!;
  }
  return found / total;
}

/** The moment near a lag at which the note fits best, and the most of it that rose there. */
function fitNear(note: Float32Array, rises: Float32Array[], at: number): { at: number; share: number } {
  const from = Math.max(0, at - 2 * SCATTER);
  const near = rises.slice(from, at + 2 * SCATTER + 1);
  const fits = near.map((each) => dot(note, each));
  return { at: from + fits.indexOf(Math.max(...fits)), share: Math.max(...near.map((each) => shareOf(note, each))) };
}

/** Where the note begins near a frame. Through a window with sharp ends, its partials rise most at that very moment. */
function onsetNear(output: ReadSamples, note: Float32Array, frame: Frames): Frames {
  const [span, hop] = [spanOf(frame - 3 * BLOCK_FRAMES, frame + 5 * BLOCK_FRAMES), HOP / 4];
  const partials = note.map((height) => height ** 2);
  const fits = risesIn(output, span, new Float32Array(SIZE).fill(1), hop).map((rises) => dot(partials, rises));
  // A note that is shorter than the window fits as well a little before.
  const least = 0.99 * Math.max(...fits);
  const rough = span.startFrame + fits.findLastIndex((fit) => fit >= least) * hop * NARROW.step;
  const from = rough - 2 * BLOCK_FRAMES;
  const rest = residualOf(output, predictorOf(output(from - 2 * BLOCK_FRAMES, 3 * BLOCK_FRAMES)))(
    from,
    4 * BLOCK_FRAMES,
  );
  return from + changePoint(rest, [1.5 * BLOCK_FRAMES, 2.5 * BLOCK_FRAMES]);
}

/**
 * For each cause, where the sound began that follows most of them after the same time, within `reachFrames`.
 * It needs three causes or more, at uneven times.
 */
export function recurringOnsets(output: ReadSamples, causes: Frames[], reachFrames: Frames): (Frames | undefined)[] {
  const none = causes.map(() => undefined);
  if (causes.length < 3) return none;
  const risesAfter = (frame: Frames): Float32Array[] => risesIn(output, spanOf(frame, frame + reachFrames));
  const learnt = causes.slice(0, 12).map(risesAfter);
  const shared = Array.from({ length: Math.floor(learnt[0]!.length / SCATTER) }, (_, i) =>
    sharedAt(learnt, i * SCATTER),
  );
  const energies = shared.map(energyOf);
  const best = energies.indexOf(Math.max(...energies));
  const usual = shared[0]!.map((_, bin) => median(shared.map((each) => each[bin]!)));
  const note = shared[best]!.map((height, bin) => Math.max(0, height - 2 * usual[bin]!));
  if (peakOf(note) < (SIZE * SILENCE_LEVEL) / 4) return none;

  // The music may have the note too, as a beat does. How often shows at the other lags, of which any could have been chosen.
  const hitsAt = (lag: number): number =>
    learnt.filter((rises) => fitNear(note, rises, lag * SCATTER).share >= MATCH_CONFIDENCE).length;
  const others = [...shared.keys()].filter((lag) => lag % 3 === 0 && Math.abs(lag - best) * SCATTER * HOP > 2 * SIZE);
  const chance = (sum(others.map(hitsAt)) + 0.5) / (others.length * learnt.length);
  const pValue = others.length * binomialTail(hitsAt(best), learnt.length, chance);
  if (pValue > CHANCE) return none;
  const presses = checkedByWaveform(
    output,
    causes.map((frame, press) => {
      const { at, share } = fitNear(note, learnt[press] ?? risesAfter(frame), best * SCATTER);
      return {
        frame,
        share,
        onset: share >= MATCH_CONFIDENCE ? onsetNear(output, note, frame + at * HOP_FRAMES) : undefined,
      };
    }),
  );
  // A chord or a drum on each bar can follow the presses for a while, but loosely. So a note that scatters must be far clearer.
  const standsOut = pValue < CHANCE / 20 && others.every((lag) => 25 * energies[lag]! < energies[best]!);
  return standsOut || usualAmong(presses).length >= 0.7 * presses.length ? presses.map(({ onset }) => onset) : none;
}
