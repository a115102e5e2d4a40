import { round } from '../../../common/numbers.js';
import { framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import type { Reading } from '../../../readings/measurement.js';
import type { ReadSamples } from '../../../recording/bus.js';
import { endOfFirstGap, isMasked, type Path } from './edge.js';
import type { FrameSpan } from './silences.js';

/** A phrase follows a pause of this length. Gates and voice detectors close in less. */
const PAUSE_FRAMES = msToFrames(200);
const LEAST_PHRASE_FRAMES = msToFrames(150);
const LONGEST_CLIP_FRAMES = msToFrames(2000);
/** A phrase begins with its first sample over -40 dBFS. Every running signal is levelled to the same peak. */
const ONSET_LEVEL = 0.01;
const MASKED = 'other sound in the output hid the start of the phrase';

/** From the first sample of each phrase to its last. The stretch is taken to follow a pause. */
export function phrasesIn(
  input: ReadSamples,
  fromFrame: number,
  toFrame: number,
  pauseFrames = PAUSE_FRAMES,
): FrameSpan[] {
  const phrases: FrameSpan[] = [];
  for (let chunk = fromFrame; chunk < toFrame; chunk += SAMPLE_RATE_HZ) {
    const samples = input(chunk, Math.min(SAMPLE_RATE_HZ, toFrame - chunk));
    for (let i = 0; i < samples.length; i++) {
      if (Math.abs(samples[i]!) < ONSET_LEVEL) continue;
      const last = phrases.at(-1);
      if (last && chunk + i - last[1] < pauseFrames) last[1] = chunk + i;
      else phrases.push([chunk + i, chunk + i]);
    }
  }
  return phrases.filter(([from, to]) => to - from >= LEAST_PHRASE_FRAMES);
}

/** How much of a phrase's start never came out. */
export function clipOf(path: Path, [fromFrame, toFrame]: FrameSpan): Pick<Reading, 'clippedMs' | 'reason'> {
  if (isMasked(path, fromFrame)) return { clippedMs: null, reason: MASKED };
  const { lastGoneFrame } = endOfFirstGap(path, fromFrame, Math.min(toFrame, fromFrame + LONGEST_CLIP_FRAMES));
  return { clippedMs: round(framesToMs(lastGoneFrame - fromFrame), 1) };
}
