// All the ways in which two sounds differ, gathered for each stretch.
import { nonEmpty } from '../../common/lists.js';
import { byStart, grouped, hullOf, lengthOf, type Span, spanOf, widened } from '../dsp/samples.js';
import { firstIn, heldUpIn, isPrompted, lagOf, type Pairing, reactedAt, REST_HOPS, type Stretch } from './align.js';
import type { Comparison } from './excess.js';
import { type Hops, hopsIn, msToHops } from './profile.js';
import { excuser, NEAR_STALL_HOPS, type Seam, seamsOf } from './seams.js';
import { pitchShades, type Shade, shadesOn } from './tone.js';

/** A busy machine leaves a hole or a click now and then. So many, so close together, are the app's. */
const BREAKS = { least: 5, perSecond: 2.5, burstHops: msToHops(200) };
/** Around a step that comes while sound is playing, the old and the new each have a lag of their own. */
const OVERLAID = { before: msToHops(150), after: msToHops(500), played: msToHops(100) };

export interface Findings {
  stretch: Stretch;
  /** What is unaccounted for: of the heard sound, and of the expected one. The rest is all on the heard sound's time. */
  extra: Span[];
  missing: Span[];
  /** How it differs in pitch, level or colour. */
  shade?: Shade;
  longHoles: Span[];
  /** Holes and clicks, if there are too many. */
  breaks: Span[];
  isChopped: boolean;
  /** From its cause to its start, if that is too long or too short. */
  wrongWait?: Span;
  /** Its lag moved far enough for it to be at another speed. */
  hasDrifted: boolean;
}

/** The runs of one sound that the other cannot account for. */
function excessOf(comparison: Comparison): Record<'standing' | 'brief' | 'excused', Span[]> & { seams: Seam[] } {
  const [{ own, stretches }, seams] = [comparison.pairing, seamsOf(comparison)];
  const isExcused = excuser(comparison, seams);
  const runs = comparison.runsIn(spanOf(0, own.length), (hop) => [comparison.partnerOf(hop)]);
  const stretchOf = (run: Span): number => stretches.findLastIndex((each) => each.own.startFrame <= run.startFrame);
  const excused = runs.filter((run) => !run.isBrief && isExcused(run, stretchOf(run)));
  const standing = runs.filter((run) => !run.isBrief && !excused.includes(run));
  return { standing, brief: runs.filter(({ isBrief }) => isBrief), excused, seams };
}

/** What begins just before a step and lasts beyond it is that step's. */
const within = <T extends Span>(spans: T[], { startFrame, endFrame }: Span): T[] =>
  spans.filter((span) => {
    const place = span.startFrame + Math.min(lengthOf([span]) / 2, msToHops(300));
    return place >= startFrame && place < endFrame;
  });

function wrongWaitIn({ own, other }: Pairing, stretch: Stretch): Span | undefined {
  const [heard, expected] = ([own, other] as const).map((profile, i) => {
    const span = i === 0 ? stretch.own : stretch.other;
    const first = firstIn(profile, span);
    // A sound that creeps in has no one start.
    if (first === undefined || profile.at(first + 2).power < 30 * profile.audiblePower) return undefined;
    const wait = spanOf(span.startFrame, first);
    return { ...wait, stalled: profile.stalledIn(wait) };
  });
  if (!heard || !expected) return undefined;
  const late = lengthOf([heard]) - lengthOf([expected]);
  return Math.abs(late) > stretch.delayHops + (late > 0 ? heard : expected).stalled ? heard : undefined;
}

/** Whether the lag moves further within a passage than chance or the machine explains. */
function hasDrifted(
  { pairing: { own, other, limits }, alignment }: Comparison,
  stretch: Stretch,
  hops: Hops[],
): boolean {
  const passages = grouped(
    hops.map((hop) => spanOf(hop, hop + 1)),
    REST_HOPS,
  );
  return passages.some((passage) => {
    const lags = passage.map(({ startFrame }) => alignment.lags[startFrame]!);
    // A call that has fallen behind hurries until it has caught up.
    const behind = isPrompted(stretch) ? Math.abs(lags[0]! - lagOf(stretch)) : 0;
    const { startFrame, endFrame } = hullOf(passage);
    const heldUp =
      heldUpIn(own, hullOf(passage)) + heldUpIn(other, spanOf(startFrame + lags[0]!, endFrame + lags.at(-1)!));
    return Math.max(...lags) - Math.min(...lags) > 1.5 * limits.timingHops + heldUp + behind;
  });
}

/** `forth` accounts for the heard sound by the expected one, and `back` the reverse. */
export function findingsOf(forth: Comparison, back: Comparison): Findings[] {
  const { own, other, stretches, limits } = forth.pairing;
  const [extras, lacks, holes] = [excessOf(forth), excessOf(back), forth.newHoles()];
  const toHeard = (span: Span): Span => {
    const startFrame = back.partnerOf(span.startFrame);
    return spanOf(startFrame, startFrame + lengthOf([span]));
  };
  const stalledAt = (span: Span): Hops => own.stalledIn(widened(span, NEAR_STALL_HOPS));

  // Near a step or a hole the two are out of line for a moment, which says nothing of their level or their pitch.
  const overlaid = extras.seams.flatMap(({ stretch, isPlayed }) => {
    const at = stretch.own.startFrame;
    const span = isPlayed ? spanOf(at, at + OVERLAID.played) : spanOf(at - OVERLAID.before, at + OVERLAID.after);
    return own.isAudible(at - 1) ? span : [];
  });
  const cuts = holes.map(({ startFrame, endFrame }) => spanOf(Math.floor(startFrame), Math.ceil(endFrame)));
  const unsure = [...extras.excused, ...lacks.excused.map(toHeard), ...cuts].map((span) => widened(span, 2));
  const unsteady = new Set([...overlaid, ...unsure].flatMap(hopsIn));
  const isSteady = (hop: Hops): boolean =>
    own.isAudible(hop) && other.isAudible(forth.partnerOf(hop)) && !unsteady.has(hop);
  const pitches = pitchShades(forth, isSteady);

  return stretches.map((stretch, k) => {
    const [seam, steady] = [extras.seams[k - 1], hopsIn(stretch.own).filter(isSteady)];
    // A rest just at a step may be filled by the step's sound in only one of the two.
    const ownHoles = within(holes, stretch.own).filter(
      (hole) => lengthOf([hole]) > 1.5 * stalledAt(hole) && hole.endFrame > stretch.own.startFrame + stretch.delayHops,
    );
    const [fewer = [], more = []] = [extras.brief, lacks.brief.map(toHeard)]
      .map((runs) => within(runs, stretch.own).filter((run) => !stalledAt(run)))
      .sort((a, b) => a.length - b.length);
    // Chance leaves as many in one sound as in the other. So does one sound over another.
    const clicks = more.length > 3 * fewer.length ? more.slice(fewer.length) : [];
    const breaks = grouped([...ownHoles, ...clicks].sort(byStart), 1).map(hullOf);
    const mostBreaks = (BREAKS.perSecond * own.audibleIn(stretch.own).length) / msToHops(1000);
    // One hold-up can leave a burst of them, and a machine that is seen to stall also does so unseen.
    const bursts = new Set(breaks.map(({ startFrame }) => Math.floor(startFrame / BREAKS.burstHops))).size;
    const isBrokenUp =
      bursts >= mostBreaks &&
      bursts >= BREAKS.least &&
      breaks.length >= BREAKS.least + within(own.stalls, stretch.own).length;

    const isTooBrief = seam?.isPlayed && steady.length < OVERLAID.before;
    const shades = isTooBrief ? [] : [...within(pitches, stretch.own), ...shadesOn(forth, stretch, steady)];
    const alike = shades.filter(({ kind }) => kind === shades[0]!.kind);
    const settled = steady.filter((hop) => !seam?.isBusy || hop > reactedAt(stretch));
    return {
      stretch,
      extra: within(extras.standing, stretch.own),
      missing: within(lacks.standing, stretch.other),
      shade: alike[0] && { ...alike[alike.length >> 1]!, ...hullOf(nonEmpty(alike)) },
      longHoles: ownHoles.filter((hole) => lengthOf([hole]) > limits.timingHops + stalledAt(hole)),
      breaks: isBrokenUp ? breaks : [],
      isChopped: isBrokenUp && ownHoles.length >= BREAKS.least,
      // A sound that goes on, or resumes, may be anywhere between two notes.
      wrongWait: seam && !seam.isBusy && !seam.pause?.isRunning ? wrongWaitIn(forth.pairing, stretch) : undefined,
      hasDrifted: hasDrifted(forth, stretch, settled),
    };
  });
}
