// Whether a sound is the one that a snapshot holds, and if not, what a listener would hear instead.
import { present } from '../../common/numbers.js';
import { type Span, spanOf } from '../dsp/samples.js';
import { BAND_HOP_FRAMES } from '../listening/bands.js';
import { TOLERANCES, type Tolerances } from '../../scenario/snapshot-schema.js';
import { pairingOf, reversed, type Stretch } from './align.js';
import { disturbedIn, withoutCatchUp } from './catch-up.js';
import { Comparison, MOST_SCATTER_DB } from './excess.js';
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
  const storedDb = expected.scatterDb ?? Infinity;
  const mostDb = Math.min(0.5 + 2 * storedDb, Math.max(MOST_SCATTER_DB.noise, storedDb));
  forth.scatterDb = back.scatterDb = Math.min(forth.scatterDb, back.scatterDb, mostDb);
  return [forth, back];
}

interface Outcome extends Changed {
  scatterDb: number;
}

function outcomeOf(expected: Snapshot, heard: Snapshot, tolerances: Tolerances, mayMend = true): Outcome {
  const [forth, back] = comparisonsOf(expected, heard, tolerances);
  const differences = differencesOf(forth, back);
  // Catching up may also pass for chance, and would then widen the margins of a stored snapshot.
  if (mayMend && (differences.length > 0 || forth.scatterDb > 1)) {
    const [old, later] = [withoutCatchUp(back.pairing), withoutCatchUp(forth.pairing)];
    const mended = (old ?? later) && outcomeOf(old ?? expected, later ?? heard, tolerances, false);
    if (mended && mended.differences.length <= differences.length) return mended;
  }
  return { expected, heard, differences, scatterDb: forth.scatterDb };
}

/** Of two takes, the one to keep, with how far it varies by chance; and whatever a listener would hear as changed. */
export function confirmed(first: Snapshot, second: Snapshot, tolerances: Tolerances = {}): [Snapshot, Difference[]] {
  const { expected, heard, differences, scatterDb } = outcomeOf(first, second, tolerances);
  // Each stall in a snapshot widens every later comparison. A take that was mended is the last choice.
  const flawOf = (take: Snapshot): number => ([first, second].includes(take) ? disturbedIn(take) : Infinity);
  return [{ ...(flawOf(heard) < flawOf(expected) ? heard : expected), scatterDb }, differences];
}

/** A stall can change a take a little, and every later run would be held against that. `other` replaces it if it is quieter and sounds the same. */
export function quieterOf(kept: Snapshot, other: Snapshot, tolerances: Tolerances = {}): Snapshot {
  const isBetter = disturbedIn(other) < disturbedIn(kept) && compareSounds(kept, other, tolerances).length === 0;
  return isBetter ? { ...other, scatterDb: kept.scatterDb } : kept;
}

/** The differences, at most one for each step, in order. */
export function compareSounds(expected: Snapshot, heard: Snapshot, tolerances: Tolerances = {}): Difference[] {
  return outcomeOf(expected, heard, tolerances).differences;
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
