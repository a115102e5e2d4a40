// Where each note, beat or syllable begins, in sound that nothing knows beforehand.
import { type Frames, msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { BLOCK_FRAMES, peakOf } from '../dsp/level.js';
import { changePoint, firstOver, predictorOf, residualOf } from '../dsp/onset.js';
import { differenced, type ReadSamples, type Span } from '../dsp/samples.js';
import { hann, spectrogramOf } from '../dsp/spectrum.js';
import { AUDIBLE_LEVEL } from './thresholds.js';

const [SIZE, HOP] = [512, 128];
/** A spectrum is set against the highest of those over the 30 ms before it, which hold a period of the lowest notes. */
const PAST = { from: 15, to: SIZE / HOP };
/** The share of the power that must be new. A note that is cut dead spills less. */
const NEW_SHARE = 0.25;
/** Two onsets closer than this are heard as one. */
const APART_FRAMES = msToFrames(45);

export interface Onset {
  frame: Frames;
  /** Its peak, over its first 30 ms. */
  level: number;
}

/** For each hop of a second, the power that is new there, or 0 if little is. */
function risesIn(read: ReadSamples, fromFrame: Frames): number[] {
  const samples = read(fromFrame - PAST.from * HOP - 1, SAMPLE_RATE_HZ + (PAST.from - 1) * HOP + SIZE + 1);
  if (peakOf(samples) < AUDIBLE_LEVEL) return new Array<number>(SAMPLE_RATE_HZ / HOP).fill(0);
  const spectra = spectrogramOf(differenced(samples).subarray(1), hann(SIZE), HOP);
  return Array.from({ length: SAMPLE_RATE_HZ / HOP }, (_, i) => {
    const [now, past] = [spectra[i + PAST.from]!, spectra.slice(i, i + PAST.from - PAST.to + 1)];
    let [rise, total] = [0, 0];
    for (let bin = 0; bin < now.length; bin++) {
      let before = 0;
      for (const each of past) before = Math.max(before, each[bin]!);
      rise += Math.max(0, now[bin]! - before) ** 2;
      total += Math.max(now[bin]!, before) ** 2;
    }
    return rise > NEW_SHARE * total ? rise : 0;
  });
}

/** To the sample, near a window in which it shows. Out of quiet it begins at 2% of its own peak, so an accent is no earlier. */
function exactly(read: ReadSamples, windowFrame: Frames): Onset {
  const from = windowFrame - BLOCK_FRAMES;
  const samples = read(from, 5 * BLOCK_FRAMES);
  const level = peakOf(samples.subarray(BLOCK_FRAMES));
  if (peakOf(read(from - BLOCK_FRAMES, BLOCK_FRAMES)) < level / 100)
    return { frame: from + firstOver(samples, level / 50), level };
  const rest = residualOf(read, predictorOf(read(from - 3 * BLOCK_FRAMES, 3 * BLOCK_FRAMES)))(from, 3 * BLOCK_FRAMES);
  return { frame: from + changePoint(rest, [BLOCK_FRAMES / 2, BLOCK_FRAMES + SIZE]), level };
}

export function onsetsIn(read: ReadSamples, { startFrame, endFrame }: Span): Onset[] {
  const onsets: Onset[] = [];
  let lastFrame = -Infinity;
  for (let second = startFrame - SIZE; second < endFrame; second += SAMPLE_RATE_HZ)
    risesIn(read, second).forEach((rise, i) => {
      const frame = second + i * HOP;
      if (rise === 0 || frame - lastFrame < APART_FRAMES || peakOf(read(frame, SIZE)) < AUDIBLE_LEVEL) return;
      lastFrame = frame;
      onsets.push(exactly(read, frame));
    });
  return onsets.filter(({ frame }) => frame >= startFrame && frame < endFrame);
}
