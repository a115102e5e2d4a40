// A broken join is a click: a sample or two that the sound before them does not predict, with none like it nearby.
import { type Frames, msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { BLOCK_FRAMES, peakOf, SILENCE_LEVEL } from '../dsp/level.js';
import { predictorOf, residualOf } from '../dsp/onset.js';
import {
  added,
  grouped,
  hullOf,
  overlaps,
  readerOfSamples,
  type ReadSamples,
  samplesIn,
  type Span,
  spanOf,
  widened,
} from '../dsp/samples.js';
import { Copy } from './copy.js';
import type { Passage } from './gaps.js';
import { AUDIBLE_LEVEL, LEAST_GAP_MS } from './thresholds.js';

const STEP_FRAMES = msToFrames(1);
/** A click stands this far over the spikes that a voice's own pulses make around it. */
const CREST = 8;

/** For each millisecond, the highest sample of `read` that could not be predicted. The predictor is fitted to `fitted`. */
function spikesIn(read: ReadSamples, fitted: ReadSamples, fromFrame: Frames, blocks: number): number[] {
  const size = 2 * BLOCK_FRAMES;
  const all = readerOfSamples(read(fromFrame - size, (blocks + 1) * size), fromFrame - size);
  const spikes: number[] = [];
  for (let frame = fromFrame; frame < fromFrame + blocks * size; frame += size) {
    const samples = (fitted === read ? all : fitted)(frame, size);
    const rest = peakOf(samples) < SILENCE_LEVEL ? samples : residualOf(all, predictorOf(samples, 8))(frame, size);
    for (let at = 0; at < size; at += STEP_FRAMES) spikes.push(peakOf(rest.subarray(at, at + STEP_FRAMES)));
  }
  return spikes;
}

/** Over the fourth highest spike within 30 ms, since a gap has a click at each end and a low voice has several pulses. */
function crestAt(spikes: number[], at: number): number {
  const around = spikes
    .slice(Math.max(0, at - 30), at + 31)
    .filter((_, i, { length }) => Math.abs(i - (length - 31)) > 1);
  return spikes[at]! / (around.sort((a, b) => b - a)[3]! + 1e-9);
}

/** The clicks in a span of the output, but for those at its ends, at its `dropouts`, and in any of the `expected` sounds. */
export function findCrackles(output: ReadSamples, span: Span, dropouts: Span[], expected: ReadSamples[] = []): Span[] {
  const [found, margin, blocks]: [Span[], number, number] = [[], 40, 54];
  const { startFrame, endFrame } = widened(span, -msToFrames(LEAST_GAP_MS));
  for (let from = startFrame; from < endFrame; from += SAMPLE_RATE_HZ) {
    const spikes = spikesIn(output, output, from - margin * STEP_FRAMES, blocks);
    for (let at = margin, frame = from; frame < Math.min(endFrame, from + SAMPLE_RATE_HZ); at++, frame += STEP_FRAMES) {
      if (
        spikes[at]! < Math.max(AUDIBLE_LEVEL, 2 * Math.min(spikes[at - 3]!, spikes[at + 3]!)) ||
        crestAt(spikes, at) < CREST
      )
        continue;
      // The predictor magnifies what it does not expect, so a spike can be far larger than its click.
      if (spikes[at]! < (AUDIBLE_LEVEL / 2) * peakOf(predictorOf(output(frame - BLOCK_FRAMES, 2 * BLOCK_FRAMES), 8)))
        continue;
      const block = Math.max(0, Math.floor(at / 20) - 1);
      const isOwn = (sound: ReadSamples): boolean =>
        spikes[at]! <=
        3 *
          Math.max(
            ...spikesIn(sound, output, from + (20 * block - margin) * STEP_FRAMES, 3).slice(
              at - 20 * block - 4,
              at - 20 * block + 5,
            ),
          );
      if (!expected.some(isOwn)) found.push(spanOf(frame, frame + STEP_FRAMES));
    }
  }
  const joins = grouped(found, msToFrames(LEAST_GAP_MS)).map(hullOf);
  return joins.filter((join) => !overlaps(dropouts, widened(join, msToFrames(LEAST_GAP_MS))));
}

/** Those of a known sound, of which there may be `others` copies. Places are in the input, as those of its `dropouts` are. */
export function cracklesOf(passage: Passage, dropouts: Span[], others: Copy[]): Span[] {
  const { copy, input, output } = passage;
  const shifted = (span: Span, by: Frames): Span => spanOf(span.startFrame + by, span.endFrame + by);
  const out = (span: Span): Span => shifted(span, copy.lagFramesAt(span.startFrame));
  const expected = [copy, ...others].map((each): ReadSamples => (from, count) => {
    const { gain, confidence } = each.pathAt(from - each.lagFramesAt(from), output);
    return added(new Float32Array(count), each.delayed(from, count), gain / confidence);
  });
  return findCrackles(output, out(passage), dropouts.map(out), expected)
    .map((click) => shifted(click, -copy.lagFramesAt(click.startFrame - copy.lagFramesAt(click.startFrame))))
    .filter((click) => peakOf(samplesIn(input, widened(click, BLOCK_FRAMES))) > 0);
}
