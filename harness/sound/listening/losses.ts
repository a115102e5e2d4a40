// Which of the holes in a known sound are losses, and how much of it they took.
import { median } from 'simple-statistics';
import { valueAtShare } from '../../common/numbers.js';
import { type Frames, msToFrames } from '../../common/time.js';
import { gainOf } from '../dsp/correlation.js';
import { BLOCK_FRAMES, envelopeOf, isActive, loudPowerOf, powerOf } from '../dsp/level.js';
import { NARROW } from '../dsp/resample.js';
import { lengthOf, overlaps, type ReadSamples, samplesIn, type Span, spanOf, widened } from '../dsp/samples.js';
import { framesOf } from '../dsp/spectrum.js';
import { isPlain, isVoiced } from './compare.js';
import type { Passage } from './gaps.js';
import { GONE_GAIN, LEAST_GAP_MS, WORD_GAP_FRAMES } from './thresholds.js';
import { narrowWindow, windowAt } from './windows.js';

const STEP_FRAMES = BLOCK_FRAMES / 4;

/** The share of a window's sound that is gone, if one of the `holes` is in it. Holes are found only in its loud parts. */
export function goneShareOf({ copy, input, output }: Passage, holes: Span[], frame: Frames): number {
  const window = windowAt(frame);
  const own = holes.filter((hole) => overlaps([window], hole));
  if (own.length === 0) return 0;
  const { gain, confidence } = copy.pathAt(frame, output);
  const size = STEP_FRAMES / NARROW.step;
  const stepsOf = (read: ReadSamples): Float32Array[] => framesOf(narrowWindow(read, frame), size, size);
  const [sent, heard] = [stepsOf(input), stepsOf(copy.aligned(output))];
  const loudPower = valueAtShare(sent.map(powerOf), 0.95);
  const isGone = sent.flatMap((step, i) => {
    const middle = frame + (i + 0.5) * STEP_FRAMES;
    if (!isActive(powerOf(step), loudPower)) return [];
    if (powerOf(heard[i]!) < ((GONE_GAIN * gain) / confidence) ** 2 * powerOf(step)) return true;
    // Holes that come in quick succession are found as one, with the sound between them.
    return overlaps(own, spanOf(middle, middle + 1)) && Math.abs(gainOf(step, heard[i]!)) < gain / confidence / 2;
  });
  return isGone.filter(Boolean).length / (isGone.length || 1);
}

/** Overdrive and a filter change a sound's shape, so there a hole must be a silent one. */
export function isSilentHole({ copy, output }: Passage, hole: Span): boolean {
  const heard = copy.aligned(output);
  const loudPower = loudPowerOf(samplesIn(heard, widened(hole, msToFrames(500))));
  const powers = envelopeOf(samplesIn(heard, hole), STEP_FRAMES);
  return powers.length > 0 && median(powers) < (GONE_GAIN / 4) ** 2 * loudPower;
}

/** A filter or a codec takes an s away, or a few milliseconds between two pulses of a voice. A listener hears no hole. */
export function isFilteredAway({ copy, input, output }: Passage, hole: Span): boolean {
  if (lengthOf([hole]) > WORD_GAP_FRAMES || isPlain(copy.pathAt(hole.startFrame, output))) return false;
  if (lengthOf([hole]) < msToFrames(LEAST_GAP_MS)) return true;
  const [from, to] = [hole.startFrame, hole.endFrame].map((frame) => frame - 1.5 * BLOCK_FRAMES) as [Frames, Frames];
  return ![from + BLOCK_FRAMES, Math.round((from + to) / 2), to - BLOCK_FRAMES].some((frame) => isVoiced(input, frame));
}

/** How far from an end of its passage a fade's foot may lie. */
const LONGEST_FADE_FRAMES = msToFrames(5000);

/** Whether a hole is only the foot of a fade: from an end of the passage the gain rises through it, and slowly. */
export function isInFade(passage: Passage, hole: Span): boolean {
  const { copy, input, output, startFrame, endFrame } = passage;
  const gainsIn = (span: Span): number[] => {
    const [sent, heard] = [samplesIn(input, span), samplesIn(copy.aligned(output), span)];
    const [loudPower, powers] = [loudPowerOf(sent), envelopeOf(heard)];
    return envelopeOf(sent).flatMap((power, i) => (power > loudPower / 100 ? powers[i]! / power : []));
  };
  const rises = (foot: number[], onward: number[]): boolean => {
    const full = Math.max(...onward);
    const [from, to] = [GONE_GAIN, 0.6].map((gain) => onward.findIndex((each) => each > gain ** 2 * full));
    return Math.max(...foot) < 4 * GONE_GAIN ** 2 * full && to! - from! >= 2;
  };
  const reach = LONGEST_FADE_FRAMES / 2;
  const [head, tail] = [spanOf(startFrame, hole.endFrame), spanOf(hole.startFrame, endFrame)];
  return (
    (lengthOf([head]) < LONGEST_FADE_FRAMES &&
      rises(gainsIn(head), gainsIn(spanOf(hole.startFrame, Math.min(endFrame, hole.endFrame + reach))))) ||
    (lengthOf([tail]) < LONGEST_FADE_FRAMES &&
      rises(gainsIn(tail), gainsIn(spanOf(Math.max(startFrame, hole.startFrame - reach), hole.endFrame)).reverse()))
  );
}
