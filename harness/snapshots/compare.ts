// Whether a sound is the one that a snapshot holds, and if not, what a listener would hear instead.
import { nonEmpty } from '../common/lists.js';
import { grouped, hullOf, lengthOf, overlaps, type Span, spanOf, widened } from '../dsp/samples.js';
import { BAND_HOP_FRAMES } from '../listening/bands.js';
import { TOLERANCES, type Tolerances } from '../scenario/snapshot-schema.js';
import { heldUpIn, type Pairing, pairingOf, reversed, type Stretch } from './align.js';
import { Comparison } from './excess.js';
import { explain, firstIn, lateness, lengthText, secondsOf, speedText } from './explain.js';
import { type Hops, hopsIn, msToHops, Profile } from './profile.js';
import { excuser, seamsOf } from './seams.js';
import type { Snapshot } from './snapshot.js';
import { pitchShades, type Shade, shadesOn } from './tone.js';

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

/** A busy machine leaves a hole or a click now and then. So many, so close together, are the app's. */
const BREAKS = { least: 5, perSecond: 2.5 };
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

/** For each stretch, the runs of one sound that the other cannot account for. */
function excessOf(comparison: Comparison): { runs: Span[]; brief: Span[]; excused: Span[] }[] {
  const [{ own, stretches }, isExcused] = [comparison.pairing, excuser(comparison)];
  const all = comparison.runsIn(spanOf(0, own.length), (hop) => [comparison.partnerOf(hop)]);
  // What begins just before a step and lasts beyond it is that step's.
  const placeOf = ({ startFrame, endFrame }: Span): Hops =>
    Math.min((startFrame + endFrame) / 2, startFrame + msToHops(300));
  return stretches.map(({ own: { startFrame, endFrame } }) => {
    const runs = all.filter((run) => placeOf(run) >= startFrame && placeOf(run) < endFrame);
    const excused = runs.filter(
      (run) =>
        !run.isBrief &&
        isExcused(
          run,
          stretches.findLastIndex(({ own }) => own.startFrame <= run.startFrame),
        ),
    );
    return {
      runs: runs.filter((run) => !run.isBrief && !excused.includes(run)),
      brief: runs.filter(({ isBrief }) => isBrief),
      excused,
    };
  });
}

/** How long the machine held up the first sound of a stretch. One that creeps in has no one start, and may be any time. */
function heldUpBeforeSound({ own, other }: Pairing, stretch: Stretch): Hops {
  const heldUp = (profile: Profile, span: Span): Hops => {
    const first = firstIn(profile, span) ?? span.endFrame;
    return profile.at(first + 2).power > 30 * profile.audiblePower
      ? profile.stalledIn(spanOf(span.startFrame, first))
      : Infinity;
  };
  return heldUp(own, stretch.own) + heldUp(other, stretch.other);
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

/** `first` with what a second take shows of it: how far it varies by chance, and whatever a listener would hear as changed. */
export function confirmed(first: Snapshot, second: Snapshot, tolerances: Tolerances = {}): [Snapshot, Difference[]] {
  const [{ scatterDb }] = comparisonsOf(first, second, tolerances);
  return [{ ...first, scatterDb }, compareSounds(first, second, tolerances)];
}

/** The differences, at most one for each step, in order. */
export function compareSounds(expected: Snapshot, heard: Snapshot, tolerances: Tolerances = {}): Difference[] {
  const [forth, back] = comparisonsOf(expected, heard, tolerances);
  const { pairing } = forth;
  const { own, other, stretches, limits } = pairing;
  const [extras, lacks, holes] = [excessOf(forth), excessOf(back), forth.newHoles()];
  const toHeard = (span: Span): Span => {
    const startFrame = back.partnerOf(span.startFrame);
    return spanOf(startFrame, startFrame + lengthOf([span]));
  };

  // Near a step or a hole the two are out of line for a moment, which says nothing of their level or their pitch.
  const unsteady = new Set(
    [
      ...extras.flatMap(({ excused }) => excused),
      ...lacks.flatMap(({ excused }) => excused.map(toHeard)),
      ...holes.map(({ startFrame, endFrame }) => spanOf(Math.floor(startFrame), Math.ceil(endFrame))),
    ].flatMap((span) => hopsIn(widened(span, 2))),
  );
  const isSteady = (hop: Hops): boolean =>
    own.isAudible(hop) && other.isAudible(forth.partnerOf(hop)) && !unsteady.has(hop);
  const isOverlaid = (hop: Hops): boolean =>
    stretches
      .slice(1)
      .some(({ own: { startFrame } }) => own.isAudible(startFrame - 1) && Math.abs(hop - startFrame - 8) < 16);
  const pitches = pitchShades(forth, (hop) => isSteady(hop) && !isOverlaid(hop));

  const seams = seamsOf(forth);
  // A sound that goes on, or resumes, may be anywhere between two notes.
  const isFresh = (k: number): boolean => k > 0 && !seams[k - 1]!.isBusy && !seams[k - 1]!.pause?.isRunning;

  let explained = 0;
  return stretches.flatMap((stretch, k): Difference[] => {
    const isIn = (span: Span): boolean =>
      span.startFrame >= stretch.own.startFrame && span.startFrame < stretch.own.endFrame;
    const since = (hop: Hops): string => secondsOf(hop - stretch.own.startFrame);
    const [extra, missing] = [extras[k]!.runs, lacks[k]!.runs];
    const stalledAt = (span: Span): Hops => own.stalledIn(widened(span, msToHops(150)));
    const unstalled = holes.filter((hole) => isIn(hole) && lengthOf([hole]) > 1.5 * stalledAt(hole));
    const long = unstalled.filter((hole) => lengthOf([hole]) > limits.timingHops + stalledAt(hole));
    const briefs = [extras[k]!.brief, lacks[k]!.brief.map(toHeard)].map((runs) =>
      runs.filter((run) => !stalledAt(run)),
    );
    const [fewer = [], more = []] = briefs.sort((a, b) => a.length - b.length);
    // Chance leaves as many in one sound as in the other. So does one sound over another, each with its own lag.
    const clicks = more.length > 3 * fewer.length ? more.slice(fewer.length) : [];
    const breaks = grouped(
      [...unstalled, ...clicks].sort((a, b) => a.startFrame - b.startFrame),
      1,
    ).map(hullOf);
    const steady = hopsIn(stretch.own).filter(isSteady);
    const isBrokenUp =
      breaks.length >= Math.max(BREAKS.least, (BREAKS.perSecond * own.audibleIn(stretch.own).length) / msToHops(1000));
    const shades: Shade[] = [
      ...pitches.filter(isIn),
      ...shadesOn(
        forth,
        steady.filter((hop) => !isOverlaid(hop)),
      ),
    ];
    const { lags } = forth.alignment;
    const drift = Math.abs(lags[steady.at(-1) ?? 0]! - lags[steady[0] ?? 0]!);
    const hasDrifted = drift > 2 * limits.timingHops + heldUpIn(own, stretch.own) + heldUpIn(other, stretch.other);

    const late = isFresh(k)
      ? lateness(pairing, stretch, stretch.delayHops + heldUpBeforeSound(pairing, stretch))
      : undefined;

    const describe = (): string | undefined => {
      if (isBrokenUp && unstalled.length >= BREAKS.least) return `the sound broke up ${breaks.length} times`;
      const alike = shades.filter(({ kind }) => kind === shades[0]!.kind);
      const shade = alike[0] && { ...alike[alike.length >> 1]!, ...hullOf(nonEmpty(alike)) };
      const trouble = { stretch, extra: extra.flatMap(hopsIn), missing: missing.flatMap(hopsIn), shade };
      if (late && extra.length + missing.length < 3 * stretch.delayHops) return late;
      if (extra.length + missing.length + shades.length > 0)
        return explained++ < MOST_EXPLAINED ? explain(forth, back, trouble) : 'the sound differs too';
      if (long[0]) return `${lengthText(lengthOf([long[0]]))} were missing at ${since(long[0].startFrame)}`;
      if (hasDrifted) return speedText(pairing, stretch, false);
      return isBrokenUp
        ? `the sound crackled, or had brief sounds added or missing, ${breaks.length} times`
        : undefined;
    };
    const found = describe();
    if (!found) return [];
    const first = firstIn(own, stretch.own);
    const marked = [
      ...(late && first !== undefined ? [spanOf(stretch.own.startFrame, first)] : []),
      ...extra,
      ...shades,
      ...long,
      ...(isBrokenUp ? breaks : []),
    ];
    return [
      {
        message: `${after(stretch, stretches.length === 1)}, ${found}.`,
        heard: inFrames(marked),
        expected: inFrames(missing),
      },
    ];
  });
}
