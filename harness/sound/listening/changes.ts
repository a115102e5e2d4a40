// The rest of the comparison of an expected sound with the heard one. gaps.ts finds what is missing, and this what is
// added, distorted or filtered away.
import { lastIndexAtMost } from '../../common/numbers.js';
import { type Frames, msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { decibels, powerRatio } from '../dsp/level.js';
import { added, outside, type ReadSamples, type Span, spanOf } from '../dsp/samples.js';
import { addedIn, explainedBy, loudTotalsOf } from './added.js';
import { BAND_HOP_FRAMES, BANDS_HZ, bandsOf, powerBetween } from './bands.js';
import { isPlain } from './compare.js';
import { Copy } from './copy.js';
import type { Passage } from './gaps.js';
import { overdriveOf } from './overdrive.js';
import { WINDOW_FRAMES } from './thresholds.js';
import type { WindowArrival } from './windows.js';

/** A path is taken to stay the same for a piece, which is this long at most. */
const PIECE_FRAMES = 10 * SAMPLE_RATE_HZ;
/** Added sound is measured in blocks of about this length. */
const BLOCK_FRAMES = msToFrames(800);
/** Read before each piece, so that the tail of what came before it is known. */
const LEAD_HOPS = 32;

export interface Added extends Span {
  /** Against the level of the expected sound as it came out. */
  levelDb: number;
  powers: Float32Array;
}

/** What became of one piece of a passage. Places are in the input. */
export interface Changes extends Span {
  /** For each block in which the expected sound was found. */
  added: Added[];
  /** What a bent waveform adds, against the sound. */
  overdriveDb: number;
  /** The gain from 1.5 to 3.2 kHz against that from 300 to 800 Hz, both of which a telephone passes. Null if the sound lacks one. */
  tiltDb: number | null;
}

export function split({ startFrame, endFrame }: Span, count: number): Span[] {
  const at = (i: number): Frames => Math.round(startFrame + (i * (endFrame - startFrame)) / count);
  return Array.from({ length: count }, (_, i) => spanOf(at(i), at(i + 1)));
}

function arrivalsIn(copy: Copy, { startFrame, endFrame }: Span): WindowArrival[] {
  const upTo = (frame: Frames): number => lastIndexAtMost(copy.arrivals, frame, (each) => copy.frameOf(each)) + 1;
  return copy.arrivals.slice(upTo(startFrame - 1), upTo(endFrame - WINDOW_FRAMES));
}

function tiltDbOf({ sent, heard }: Record<'sent' | 'heard', Float32Array>): number | null {
  const [low, high] = (
    [
      [300, 800],
      [1500, 3200],
    ] as const
  ).map(([fromHz, toHz]) => {
    const power = powerBetween(sent, fromHz, toHz);
    return power > powerRatio(-35) * powerBetween(sent) ? powerBetween(heard, fromHz, toHz) / power : undefined;
  });
  return low === undefined || high === undefined ? null : decibels((high + 1e-12) / (low + 1e-12));
}

/** `beside` is other sound that is meant to come out too, on the input's time and at its level: a room's, or a further copy. */
export function changesIn(passage: Passage, beside: ReadSamples[] = []): Changes[] {
  const { input, output, faithful = [] } = passage;
  return split(passage, Math.ceil((passage.endFrame - passage.startFrame) / PIECE_FRAMES)).flatMap((piece) => {
    const arrivals = arrivalsIn(passage.copy, piece);
    if (arrivals.length < 3 || outside([piece], faithful).length === 0) return [];
    const copy = new Copy(passage.copy.input, passage.copy.frames, arrivals);
    const read = spanOf(piece.startFrame - LEAD_HOPS * BAND_HOP_FRAMES, piece.endFrame);
    const [own, heard] = [bandsOf(input, read), bandsOf(passage.copy.aligned(output), read)];
    const sent = beside.reduce((all, other) => bandsOf(other, read).map((frame, at) => added(frame, all[at]!)), own);
    // A window with a hole in it understates the gain.
    const gain = powerRatio(copy.keeping(({ confidence }) => confidence >= copy.confidence).levelDb(output));
    const explained = explainedBy(sent, heard, gain, isPlain({ ...arrivals[0]!, confidence: copy.confidence }) ? 1 : 2);
    const powers = own.slice(LEAD_HOPS).map((frame) => powerBetween(frame));
    const least = powerRatio(-30) * Math.max(...powers);
    const active = powers.filter((power) => power > least);
    const level = (gain * active.reduce((a, b) => a + b, 0)) / active.length;
    const blocks = split(piece, Math.max(1, Math.floor((piece.endFrame - piece.startFrame) / BLOCK_FRAMES)));
    return {
      ...piece,
      added: blocks.flatMap((block) => {
        const [from, to] = [block.startFrame, block.endFrame].map((frame) =>
          Math.round((frame - read.startFrame) / BAND_HOP_FRAMES),
        );
        // Where the sound was not found its lag is unknown, and it would be taken for another.
        const isThere = own.slice(from, to).some((frame) => powerBetween(frame) > least);
        if (!isThere || arrivalsIn(copy, block).length === 0) return [];
        const rest = addedIn(explained.slice(from, to), heard.slice(from, to));
        return { ...block, powers: rest, levelDb: decibels(powerBetween(rest) / level + 1e-10) };
      }),
      overdriveDb: decibels(overdriveOf(passage, copy, copy.sample()) + 1e-10),
      tiltDb: tiltDbOf(loudTotalsOf(own.slice(LEAD_HOPS), heard.slice(LEAD_HOPS))),
    };
  });
}

/** The spectrum of several blocks together. */
export const spectrumOfAll = (blocks: Added[]): Float32Array =>
  blocks.reduce((all, { powers }) => added(all, powers), new Float32Array(BANDS_HZ.length) as Float32Array);
