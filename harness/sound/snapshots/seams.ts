// What differs only because the test's own steps, or the machine, were a little sooner or later.
import { lengthOf, type Span, spanOf, widened } from '../dsp/samples.js';
import { firstIn, isQuick, lagOf, lostIn, reactedAt, type Stretch } from './align.js';
import type { Comparison } from './excess.js';
import { type Hops, hopsIn, msToHops, type Profile } from './profile.js';

/** One test may wait this much longer than the other for its next step. What plays meanwhile has no partner. */
const MOST_SURPLUS_HOPS = msToHops(2000);
/** A later note is not the step's own, and so came by itself. */
const OWN_NOTE_HOPS = msToHops(350);
/** A sound that falls to this share of its power has been cut off. */
const CUT_SHARE = 1 / 200;
export const NEAR_STALL_HOPS = msToHops(150);

const hasOnset = (profile: Profile, from: Hops, to: Hops): boolean =>
  hopsIn(spanOf(from, to)).some((hop) => profile.isOnset(hop));

/** Whether a note at this hop would keep the pace of those in the stretch before it. The first may be its step's own. */
function isDue(profile: Profile, before: Span, hop: Hops): boolean {
  const from = Math.max(before.startFrame, hop - 2 * MOST_SURPLUS_HOPS);
  const onsets = hopsIn(spanOf(from, hop - 3)).filter((at) => profile.isOnset(at) && !profile.isOnset(at - 1));
  const gaps = onsets.slice(1).map((at, i) => at - onsets[i]!);
  return onsets.at(-1)! > before.startFrame + OWN_NOTE_HOPS && hop - onsets.at(-1)! <= Math.max(...gaps) + 3;
}

/** How long the last note before a hop went on. */
function ringOf(profile: Profile, hop: Hops): Hops {
  const onset = hopsIn(spanOf(hop - MOST_SURPLUS_HOPS, hop)).findLast((at) => profile.isOnset(at)) ?? hop;
  return hopsIn(spanOf(onset, onset + MOST_SURPLUS_HOPS)).findIndex((at) => !profile.isAudible(at));
}

/** How long after a step the sound was cut off, if it was. A note that dies away by itself says nothing of the step. */
function cutAfter(profile: Profile, { startFrame, endFrame }: Span): Hops | undefined {
  const cut = hopsIn(spanOf(startFrame + 1, Math.min(endFrame, startFrame + 2 * OWN_NOTE_HOPS))).find((hop) => {
    const { power, top } = profile.at(hop - 3);
    const after = hopsIn(spanOf(hop, Math.min(endFrame, hop + 2 * OWN_NOTE_HOPS)));
    return power > top / 4 && after.every((at) => profile.at(at).power <= CUT_SHARE * top);
  });
  return cut && cut - startFrame;
}

/** Where a step fell in the two sounds. */
export interface Seam {
  stretch: Stretch;
  /** Where the step can have taken effect. */
  zone: Span;
  /** How much further this sound had got than the other when the step came, or how much further back it resumed. */
  slip: Hops;
  /** New notes were coming by themselves, so the step may have fallen on either side of one. */
  isRunning: boolean;
  /** That, or a sound was playing when the step came. */
  isBusy: boolean;
  /** All that was playing was the note of the step before, and this step plays one too. */
  isPlayed: boolean;
  /** The other sound was cut off by this step, so this one must be over by then. */
  cutBy: Hops;
  /** The step before it or the one before that, if it may have paused what this one resumes. */
  pause?: Seam;
  excused: Hops;
}

export function seamsOf({ pairing: { own, other, stretches }, alignment: { lags } }: Comparison): Seam[] {
  const seams: Seam[] = [];
  stretches.slice(1).forEach((stretch, i) => {
    const [before, at, partner] = [stretches[i]!, stretch.own.startFrame, stretch.other.startFrame];
    const isRunning = isDue(own, before.own, at) || isDue(other, before.other, partner);
    const isBusy = isRunning || own.isAudible(at - 1) || other.isAudible(partner - 1);
    const pause = seams.slice(-2).findLast((each) => each.isBusy);
    const leadAt = (hop?: Hops): Hops => (hop === undefined ? 0 : lags[hop]! - lagOf(stretch));
    const slips = [
      0,
      ...(isBusy ? [leadAt(own.audibleIn(before.own).at(-1)), lagOf(before) - lagOf(stretch)] : []),
      pause ? -leadAt(own.audibleIn(spanOf(at + stretch.delayHops, stretch.own.endFrame))[0]) : 0,
    ];
    const stalled =
      own.stalledIn(widened(spanOf(at, at), stretch.delayHops)) +
      other.stalledIn(widened(spanOf(partner, partner), stretch.delayHops));
    const slip = Math.min(MOST_SURPLUS_HOPS, Math.max(...slips)) + Math.ceil(stalled);
    const zone = spanOf(at - slip - 2, reactedAt(stretch) + slip);
    const cutBy = at + (cutAfter(other, stretch.other) ?? Infinity) + stretch.delayHops + stalled;
    const isPlayed =
      (isBusy || (i > 0 && isQuick(before))) &&
      !hasOnset(own, before.own.startFrame + OWN_NOTE_HOPS, at) &&
      !hasOnset(other, before.other.startFrame + OWN_NOTE_HOPS, partner) &&
      (hasOnset(own, at, at + stretch.delayHops) || hasOnset(other, partner, partner + stretch.delayHops)) &&
      (isQuick(before) || (own.isAudible(at + stretch.delayHops) && other.isAudible(partner + stretch.delayHops)));
    seams.push({ stretch, zone, slip, isRunning, isBusy, isPlayed, cutBy, pause, excused: 0 });
  });
  return seams;
}

/** Gives whether a run of `own` that is unaccounted for, in stretch `k`, is none of the app's doing. Ask in order. */
export function excuser(comparison: Comparison, seams: Seam[]): (run: Span, k: number) => boolean {
  const { own, other, stretches, limits } = comparison.pairing;
  const isShared = (hop: Hops): boolean => own.isAudible(hop) && other.isAudible(comparison.partnerOf(hop));
  const isAccountedBy = (run: Span, lags: Hops[]): boolean =>
    lags.some((lag) => comparison.isAccountedFor(run, (hop) => [hop + lag, comparison.partnerOf(hop)]));

  const isAtSeam = (run: Span, seam: Seam): boolean => {
    const { stretch, zone, isBusy, isRunning, pause } = seam;
    // A slip excuses so much sound once, and not again for each piece of a longer one.
    const slip = Math.max(0, seam.slip - seam.excused);
    const [hops, { startFrame, endFrame }, { delayHops }] = [lengthOf([run]), run, stretch];
    if (startFrame < zone.startFrame || startFrame >= zone.endFrame) return false;
    const isUnbroken = hopsIn(spanOf(stretch.own.startFrame, startFrame)).every(
      (hop) => own.audibleIn(spanOf(hop - OWN_NOTE_HOPS, hop + 1)).length > 0,
    );
    if (isBusy && seam.cutBy < Infinity && startFrame < stretch.own.endFrame) {
      if (endFrame > seam.cutBy) return false;
      if (isUnbroken && startFrame >= stretch.own.startFrame && own.isAudible(startFrame - 1)) return true;
    }
    // The same sound, cut a little further on.
    const goesOn = isShared(startFrame - 1) && (!own.isOnset(startFrame) || (isRunning && !isShared(endFrame + 2)));
    const lagAt = (hop: Hops): Hops => comparison.partnerOf(hop) - hop;
    const isCut = !isShared(endFrame + 2) || Math.abs(lagAt(endFrame + 2) - lagAt(startFrame - 2)) > 1;
    if (isBusy && goesOn && isCut && hops <= slip + delayHops) return true;
    // Or more of it, or taken up a little further back. Whatever begins after a silence is new, however far the step slipped.
    const mostHops = isBusy && isUnbroken ? slip : pause && !isBusy ? Math.min(slip, OWN_NOTE_HOPS) : -Infinity;
    if (hops <= mostHops + (isShared(endFrame) || isShared(startFrame - 1) ? 3 : 0)) return true;
    // One more note began before the stop, and rang out. After a silence it may as well be the step's own chime.
    const [lastStart, stoppedAt] = [stretch.own.startFrame + delayHops, stretch.other.startFrame + delayHops];
    const isNext = isRunning && own.audibleIn(spanOf(startFrame - OWN_NOTE_HOPS, startFrame - 2)).length > 0;
    if (isNext && startFrame <= lastStart && !hasOnset(other, stoppedAt, stoppedAt + OWN_NOTE_HOPS))
      return !hasOnset(own, lastStart + 3, endFrame - 2) && hops <= slip + delayHops + ringOf(other, stoppedAt);
    // The other sound had that before its pause.
    if (!pause || startFrame > lastStart + seam.slip) return false;
    if (!pause.isRunning && hops > seam.slip + 3) return false;
    const pausedAt = pause.stretch.other.startFrame;
    const places = hopsIn(widened(spanOf(pausedAt, pausedAt), seam.slip + delayHops));
    return isAccountedBy(
      run,
      places.map((place) => place - startFrame),
    );
  };

  return (run, k) => {
    const [hops, stretch, partner] = [lengthOf([run]), stretches[k]!, comparison.partnerOf(run.startFrame)];
    const [near, partnerNear] = [run, spanOf(partner, partner + hops)].map((span) => widened(span, NEAR_STALL_HOPS));
    const stalled = own.stalledIn(near!) + other.stalledIn(partnerNear!);
    // A stall is timed only roughly, and what it cost shows as holes. Holes close together put the rest later than a lag can follow.
    const lost = lostIn(own, widened(run, OWN_NOTE_HOPS)) + lostIn(other, widened(partnerNear!, NEAR_STALL_HOPS));
    const mostHops = Math.max(
      stalled && Math.min(stalled, lost + 4) + limits.timingHops,
      Math.min(lost, 2 * limits.timingHops),
    );
    const isBeside = other.audibleIn(widened(spanOf(partner, partner), Math.ceil(mostHops) + 2)).length > 0;
    if (hops <= mostHops && (lost > 0 ? isBeside : isShared(run.startFrame - 1))) return true;
    // The other test had gone on to its next step, had ended, or had yet to begin.
    const isLeft =
      run.startFrame >= stretch.other.endFrame - lagOf(stretch) - 1 && run.endFrame <= stretch.own.endFrame;
    // A lag counts for that only if some sound has just shown it.
    const isShown = hopsIn(spanOf(run.startFrame - OWN_NOTE_HOPS, run.startFrame)).some(isShared);
    const isOver = (isShown ? partner : run.startFrame + lagOf(stretch)) >= other.length - 3;
    const isSurplus = (isLeft && seams[k]?.isRunning) || isOver || (k === 0 && partner < 2);
    if (isSurplus && hops <= MOST_SURPLUS_HOPS) return true;
    // A steady sound matches itself at any lag, and the best for the whole may leave its start out.
    const [first, otherFirst] = [firstIn(own, stretch.own), firstIn(other, stretch.other)];
    const isStart = first !== undefined && otherFirst !== undefined && run.endFrame <= first + stretch.delayHops;
    const fromStart = isStart && run.startFrame >= first && comparison.runsIn(run, (hop) => [hop + otherFirst - first]);
    if (fromStart && fromStart.every(({ isBrief }) => isBrief)) return true;
    // The note that a step plays is not the end of what came before.
    const due = spanOf(stretch.own.startFrame, stretch.own.startFrame + stretch.delayHops);
    const isOwnNote =
      seams[k - 1]?.isPlayed &&
      hasOnset(own, Math.max(due.startFrame, run.startFrame - 2), Math.min(due.endFrame, run.endFrame));
    const seam = isOwnNote ? undefined : seams.find((each) => isAtSeam(run, each));
    if (seam) seam.excused += hops;
    if (seam) return true;
    // Two sounds that different steps began, such as a chime over a song, each have a lag of their own.
    const { lags, choices } = comparison.alignment;
    const earlier = stretches.slice(Math.max(0, k - 3), k).map((each) => lags[each.own.endFrame - 1] ?? 0);
    const isNear = (lag: Hops): boolean => Math.abs(lag - lagOf(stretch)) < lengthOf([stretch.own]) / 2 - 2;
    const likely = [...earlier, ...choices[k]!].filter((lag) => !isOwnNote || isNear(lag));
    return Boolean(seams[k - 1]?.isBusy) && isAccountedBy(run, likely);
  };
}
