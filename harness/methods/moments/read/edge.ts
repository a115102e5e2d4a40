// Where, to a few milliseconds, a stretch ends in which the input did not come out.
import { sum } from 'simple-statistics';
import { blockEnergies, differenced, dot, energyOf, likeness } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import type { Arrival } from '../../../readings/arrivals.js';
import { type ReadSamples, SILENCE_LEVEL } from '../../../recording/bus.js';
import type { LagCurve } from '../../windows/read/follow.js';
import { loudEnergyOf, NARROW } from '../../windows/read/windows.js';

/** All goes by blocks of 2.5 ms, at the narrow rate. */
const BLOCK = 20;
const BLOCK_FRAMES = BLOCK * NARROW.step;
/** The output's shape is judged over 30 ms, and anew every 10. */
const PIECE = 12 * BLOCK;
const PIECE_EVERY = 4;
/** A call that has just started moves its lag by this much. */
const SLACK = 24 * BLOCK;
/** Under this share of its usual gain, the sound is gone. Over this, another sound is there. */
const GONE_GAIN = 0.1;
const OTHER_GAIN = 5;
/** A path that keeps the waveform this well has no codec and no voice processing, and so passes even the quietest sounds. */
const PLAIN_CONFIDENCE = 0.95;
const FLOOR = { plain: 1e-6, processed: 10 ** -3.5 };
const LOUD_SHARE = 0.01;
const ALIKE = { plain: 0.85, processed: 0.55 };
/** Less than 15 ms of sound that is gone is no gap. */
const LEAST_GAP = 6;
/** 30 ms of sound ends the gap at the start of a phrase. */
const RISE = 12;

/** One way through an app, around one moment. */
export interface Path extends Arrival {
  input: ReadSamples;
  output: ReadSamples;
}

/** In frames of the input. Between the two the input was too quiet to show either. */
export interface Edge {
  lastGoneFrame: number;
  firstOutFrame: number;
}

/** The lag is that of the nearest window. One that was only partly there understates the gain, so that is the best one's. */
export function pathAt(curve: LagCurve, frame: number, input: ReadSamples, output: ReadSamples): Path {
  const best = curve.near(frame, 5).reduce((a, b) => (b.confidence > a.confidence ? b : a));
  return { input, output, gain: best.gain, confidence: best.confidence, lagMs: framesToMs(curve.lagFramesAt(frame)) };
}

/** A hiss has little below 4 kHz, but a plain path passes all of it. */
function byWholeBand({ input, output, lagMs, gain }: Path, frame: number): number {
  const expected = gain ** 2 * energyOf(input(frame, BLOCK_FRAMES));
  if (expected < BLOCK_FRAMES * (SILENCE_LEVEL / 4) ** 2) return 0;
  const share = energyOf(output(frame + msToFrames(lagMs), BLOCK_FRAMES)) / expected;
  return share < GONE_GAIN ** 2 ? -1 : share > 0.5 && share < 2 ? 0.5 : 0;
}

/** For each block of the input: over 0 if it came out, under 0 if not, and 0 if nothing shows. */
function evidenceOf(path: Path, fromFrame: number, toFrame: number, slack: number | undefined): number[] {
  const { gain, confidence, lagMs } = path;
  const blocks = Math.max(0, Math.floor((toFrame - fromFrame) / BLOCK_FRAMES));
  const read = (source: ReadSamples, frame: number): Float32Array =>
    NARROW.read(source, frame - SLACK * NARROW.step, blocks * BLOCK + PIECE + 2 * SLACK);
  const raw = read(path.input, fromFrame);
  const [sent, heard] = [differenced(raw), differenced(read(path.output, fromFrame + msToFrames(lagMs)))];
  const [sentEnergies, heardEnergies] = [blockEnergies(sent, BLOCK), blockEnergies(heard, BLOCK)];
  const kind = confidence >= PLAIN_CONFIDENCE ? 'plain' : 'processed';
  const [loud, power, reach] = [loudEnergyOf(sent, BLOCK), (gain / confidence) ** 2, kind === 'plain' ? 0 : 2];
  const floor = Math.max(FLOOR[kind] * loud, (BLOCK * (SILENCE_LEVEL / 2) ** 2) / power);

  const pieceAt = (samples: Float32Array, at: number): Float32Array => samples.subarray(at, at + PIECE);
  const isAlike = (at: number): boolean => {
    const [x, y] = [pieceAt(sent, at), pieceAt(heard, at)];
    // Under another sound, a plain path still shows by its gain.
    if (kind === 'plain' && Math.abs(Math.abs(dot(x, y)) / (gain * energyOf(x)) - 1) < 0.15) return true;
    const least = Math.min(ALIKE[kind], kind === 'plain' ? 1 : 0.8 * confidence);
    for (let shift = 0; shift <= (slack ?? 0); shift = shift > 0 ? -shift : 1 - shift)
      if (Math.abs(likeness(pieceAt(sent, at + shift), y)) >= least) return true;
    return false;
  };
  const alike = new Map<number, boolean>();
  return Array.from({ length: blocks }, (_, i) => {
    const block = i + SLACK / BLOCK;
    const near = sentEnergies.slice(block - reach, block + reach + 1);
    const [least, most, energy] = [Math.min(...near), Math.max(...near), heardEnergies[block] ?? 0];
    if (least < floor) return kind === 'plain' ? byWholeBand(path, fromFrame + i * BLOCK_FRAMES) : 0;
    if (energy < GONE_GAIN ** 2 * power * least) return -1;
    const isOther = energy > OTHER_GAIN ** 2 * power * most;
    if (slack === undefined) return isOther ? 0 : 1;
    const at = SLACK + BLOCK * PIECE_EVERY * Math.ceil(i / PIECE_EVERY);
    if (!alike.has(at)) alike.set(at, isAlike(at));
    if (alike.get(at)) return isOther && kind !== 'plain' ? 0 : 1;
    // A codec keeps the shape of a vowel, and only the level of a hiss.
    const isVoiced = energyOf(pieceAt(raw, at)) > energyOf(pieceAt(sent, at));
    return isOther || kind === 'plain' || (isVoiced && most > LOUD_SHARE * loud) ? -1 : 0;
  });
}

function edgeAfter(evidence: number[], lastGone: number, fromFrame: number): Edge {
  const firstOut = evidence.findIndex((value, i) => i > lastGone && value > 0);
  const frameOf = (block: number): number => fromFrame + block * BLOCK_FRAMES;
  return { lastGoneFrame: frameOf(lastGone + 1), firstOutFrame: frameOf(firstOut < 0 ? evidence.length : firstOut) };
}

/** The end of the deepest gap in this stretch of the input, if there is one. A chime or a ring tone does not end it. */
export function endOfGap(path: Path, fromFrame: number, toFrame: number, isLagExact = false): Edge | undefined {
  const evidence = evidenceOf(path, fromFrame, toFrame, isLagExact ? 0 : SLACK);
  let [depth, deepest, end] = [0, 0, 0];
  evidence.forEach((value, i) => {
    depth = Math.min(0, depth + value);
    if (depth < deepest) [deepest, end] = [depth, i];
  });
  return deepest <= -LEAST_GAP ? edgeAfter(evidence, end, fromFrame) : undefined;
}

/** The end of the gap that this stretch begins with. Only the level counts, so the output must be quiet before it. */
export function endOfFirstGap(path: Path, fromFrame: number, toFrame: number): Edge {
  const evidence = evidenceOf(path, fromFrame, toFrame, undefined);
  let [depth, deepest, end] = [0, 0, -1];
  for (const [i, value] of evidence.entries()) {
    depth += value;
    if (depth < deepest) [deepest, end] = [depth, i];
    if (depth >= deepest + RISE) break;
  }
  return edgeAfter(evidence, end, fromFrame);
}

/** Whether most of this stretch came out. */
export function cameOut(path: Path, fromFrame: number, toFrame: number): boolean {
  return sum(evidenceOf(path, fromFrame, toFrame, SLACK)) > 0;
}

/** Whether the output just before this frame of the input is loud enough to hide what follows. */
export function isMasked({ input, output, lagMs, gain, confidence }: Path, frame: number): boolean {
  const loudOf = (source: ReadSamples, from: number, ms: number): number =>
    loudEnergyOf(differenced(NARROW.read(source, from, msToFrames(ms) / NARROW.step)), BLOCK);
  const before = loudOf(output, frame + msToFrames(lagMs - 70), 40);
  return before > (GONE_GAIN * (gain / confidence)) ** 2 * loudOf(input, frame, 400);
}
