import { round } from '../../../common/numbers.js';
import { type Frames, framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { lengthOf, type ReadSamples, type Span, spanOf } from '../../../sound/dsp/samples.js';
import { endOfFirstGap, isMasked, movingPathAt, type Passage } from '../../../sound/listening/gaps.js';
import { HOP_FRAMES, WINDOW_FRAMES, WORD_GAP_FRAMES } from '../../../sound/listening/thresholds.js';
import type { Reading } from '../../readings/measurement.js';

/** A phrase follows a pause of this length. Gates and voice detectors close in less. */
const PAUSE_FRAMES = msToFrames(200);
/** A phrase begins with its first sample over -40 dBFS. Every running signal is levelled to the same peak. */
export const ONSET_LEVEL = 0.01;

/** From the first sample of each phrase to its last. The span is taken to follow a pause. */
export function phrasesIn(
  input: ReadSamples,
  { startFrame, endFrame }: Span,
  pauseFrames: Frames = PAUSE_FRAMES,
): Span[] {
  const phrases: Span[] = [];
  let last: Span | undefined;
  for (let chunk = startFrame; chunk < endFrame; chunk += SAMPLE_RATE_HZ) {
    const samples = input(chunk, Math.min(SAMPLE_RATE_HZ, endFrame - chunk));
    for (let i = 0; i < samples.length; i++) {
      if (Math.abs(samples[i]!) < ONSET_LEVEL) continue;
      if (last && chunk + i - last.endFrame < pauseFrames) last.endFrame = chunk + i;
      else phrases.push((last = spanOf(chunk + i, chunk + i)));
    }
  }
  return phrases.filter((phrase) => lengthOf([phrase]) >= WORD_GAP_FRAMES);
}

/** How much of a phrase's start never came out. */
export function clipOf(
  { copy, output }: Passage,
  { startFrame, endFrame }: Span,
): Pick<Reading, 'clippedMs' | 'reason'> {
  // Only the first two windows give the lag, since a shrinking jitter buffer changes it within one word.
  const first = copy
    .near(startFrame, 3)
    .filter((arrival) => copy.frameOf(arrival) + WINDOW_FRAMES > startFrame)
    .slice(0, 2);
  const path = movingPathAt(copy, startFrame + HOP_FRAMES, output, first);
  if (isMasked(path, startFrame))
    return { clippedMs: null, reason: 'other sound in the output hid the start of the phrase' };
  const { lastGoneFrame } = endOfFirstGap(
    path,
    spanOf(startFrame, Math.min(endFrame, startFrame + 2 * SAMPLE_RATE_HZ)),
  );
  return { clippedMs: round(framesToMs(lastGoneFrame - startFrame), 1) };
}
