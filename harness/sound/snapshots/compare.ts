// Whether a sound is the one that a snapshot holds, and if not, what a listener would hear instead.
import { sum } from 'simple-statistics';
import { present } from '../../common/numbers.js';
import { lengthOf, type Span, spanOf } from '../dsp/samples.js';
import { BAND_HOP_FRAMES } from '../listening/bands.js';
import { TOLERANCES, type Tolerances } from '../../scenario/snapshot-schema.js';
import { pairingOf, reversed, type Stretch } from './align.js';
import { Comparison } from './excess.js';
import { describe } from './explain.js';
import { findingsOf } from './findings.js';
import { msToHops, Profile } from './profile.js';
import type { Snapshot } from './snapshot.js';

export interface Difference {
  /** A sentence. */
  message: string;
  /** Where it is in each sound. */
  heard: Span[];
  expected: Span[];
}

export interface Changed {
  expected: Snapshot;
  heard: Snapshot;
  differences: Difference[];
}

/** To explain a difference takes a search, and the later ones often come of the first. */
const MOST_EXPLAINED = 3;
const ORDINALS = ['first', 'second', 'third', 'fourth', 'fifth', 'sixth', 'seventh', 'eighth', 'ninth', 'tenth'];

function after({ cause, ordinal }: Stretch, isAlone: boolean): string {
  if (!cause) return isAlone ? 'In the recording' : 'Before the first step';
  if (ordinal === undefined) return `After the ${cause.label}`;
  return ORDINALS[ordinal - 1]
    ? `After the ${ORDINALS[ordinal - 1]} ${cause.label}`
    : `After ${cause.label}, number ${ordinal}`;
}

const inFrames = (spans: Span[]): Span[] =>
  spans.map(({ startFrame, endFrame }) => spanOf(startFrame * BAND_HOP_FRAMES, endFrame * BAND_HOP_FRAMES));

/** The heard sound against the expected one, and the reverse. */
function comparisonsOf(expected: Snapshot, heard: Snapshot, tolerances: Tolerances): [Comparison, Comparison] {
  const { delayMs, timingMs = TOLERANCES.timingMs.usual, levelDb = TOLERANCES.levelDb.usual } = tolerances;
  // An app hears a prompt in chunks, of up to 250 ms.
  const delayHops = {
    step: msToHops(delayMs ?? TOLERANCES.delayMs.usual),
    prompt: msToHops(delayMs ?? 2 * TOLERANCES.delayMs.usual),
  };
  const ears = Math.max(expected.ears.length, heard.ears.length);
  const limits = { delayHops, timingHops: msToHops(timingMs), levelDb };
  const pairing = pairingOf(new Profile(heard, ears), new Profile(expected, ears), limits);
  const [forth, back] = [new Comparison(pairing), new Comparison(reversed(pairing))];
  // A fault scatters a sound too, and must not be its own excuse.
  const mostDb = 0.5 + 2 * (expected.scatterDb ?? Infinity);
  forth.scatterDb = back.scatterDb = Math.min(forth.scatterDb, back.scatterDb, mostDb);
  return [forth, back];
}

/** Of two takes, the one to keep, with how far it varies by chance; and whatever a listener would hear as changed. */
export function confirmed(first: Snapshot, second: Snapshot, tolerances: Tolerances = {}): [Snapshot, Difference[]] {
  const [forth, back] = comparisonsOf(first, second, tolerances);
  // Each stall in a snapshot widens every later comparison.
  const stalledIn = ({ stalls }: Snapshot): number => sum(stalls.map((stall) => lengthOf([stall])));
  const kept = stalledIn(second) < stalledIn(first) ? second : first;
  return [{ ...kept, scatterDb: forth.scatterDb }, differencesOf(forth, back)];
}

/** The differences, at most one for each step, in order. */
export function compareSounds(expected: Snapshot, heard: Snapshot, tolerances: Tolerances = {}): Difference[] {
  return differencesOf(...comparisonsOf(expected, heard, tolerances));
}

function differencesOf(forth: Comparison, back: Comparison): Difference[] {
  const differences: Difference[] = [];
  for (const findings of findingsOf(forth, back)) {
    const { stretch, extra, missing, shade, longHoles, breaks, wrongWait } = findings;
    const found = describe(forth, back, findings, differences.length < MOST_EXPLAINED);
    if (!found) continue;
    differences.push({
      message: `${after(stretch, forth.pairing.stretches.length === 1)}, ${found}.`,
      heard: inFrames([...extra, ...longHoles, ...breaks, ...present([shade, wrongWait])]),
      expected: inFrames(missing),
    });
  }
  return differences;
}
