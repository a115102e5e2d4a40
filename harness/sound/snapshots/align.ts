// Lines one sound up with another, a stretch at a time. A stretch runs from one step or prompt to the next.
import { sum } from 'simple-statistics';
import { valueAtShare } from '../../common/numbers.js';
import { lengthOf, overlaps, type Span, spanOf, widened } from '../dsp/samples.js';
import { type Hops, hopsIn, loudnessOf, msToHops, type Profile, spanInHops } from './profile.js';
import type { Cause } from './snapshot.js';

/** A hop that is wholly unlike its partner costs 1. These are for a change of lag, a partner beyond a step, and an unlikely lag. */
const COST = { step: 1, leap: 3.5, unknown: 0.2, stray: 0.25 };
/** After a silence this long, what comes next is timed as loosely as after a step. */
export const REST_HOPS = msToHops(700);
/** An app may take this long to act on a step, or on the end of a prompt. */
const REACTION_HOPS = msToHops(600);
/** A pause may be this many steps before the play that ends it. */
const RESUMED_STEPS = 4;

export interface Limits {
  /** How much later or sooner a sound may follow its cause. */
  delayHops: Record<'step' | 'prompt', Hops>;
  /** How far a piece may move against the one before it. */
  timingHops: Hops;
  levelDb: number;
}

export interface Stretch {
  own: Span;
  other: Span;
  /** The first stretch has none. */
  cause?: Cause;
  /** Among the causes with its label. */
  ordinal?: number;
  delayHops: Hops;
}

/** One sound, `own`, to be accounted for by another. A lag leads from a hop of the first to its partner. */
export interface Pairing {
  own: Profile;
  other: Profile;
  stretches: Stretch[];
  limits: Limits;
}

export const lagOf = ({ own, other }: Stretch): Hops => other.startFrame - own.startFrame;

export const isPrompted = ({ cause }: Pick<Stretch, 'cause'>): boolean => Boolean(cause && lengthOf([cause]) > 0);

/** The next step came so soon that its sound is within this one's tolerance. */
export const isQuick = ({ own, delayHops }: Stretch): boolean => lengthOf([own]) < 2 * delayHops;

export const reactedAt = ({ own, cause }: Stretch): Hops =>
  own.startFrame + (cause ? lengthOf([spanInHops(cause)]) : 0) + REACTION_HOPS;

/** The hop at which a stretch's own sound begins, after silence. */
export const firstIn = (profile: Profile, span: Span): Hops | undefined =>
  profile.audibleIn(span).find((hop) => !profile.isAudible(hop - 1));

/** A label may hold text that changes, such as a time. So labels decide only where the counts differ. */
function paired(own: Cause[], other: Cause[]): [Cause, Cause][] {
  if (own.length === other.length) return own.map((cause, i) => [cause, other[i]!]);
  const common = [...own, null].map(() => new Uint16Array(other.length + 1));
  for (let i = own.length - 1; i >= 0; i--)
    for (let j = other.length - 1; j >= 0; j--)
      common[i]![j] =
        own[i]!.label === other[j]!.label
          ? common[i + 1]![j + 1]! + 1
          : Math.max(common[i + 1]![j]!, common[i]![j + 1]!);
  const pairs: [Cause, Cause][] = [];
  for (let [i, j] = [0, 0]; i < own.length && j < other.length;)
    if (own[i]!.label === other[j]!.label) pairs.push([own[i++]!, other[j++]!]);
    else if (common[i + 1]![j]! >= common[i]![j + 1]!) i++;
    else j++;
  return pairs;
}

export function pairingOf(own: Profile, other: Profile, limits: Limits): Pairing {
  const { causes } = own.snapshot;
  const pairs = paired(causes, other.snapshot.causes);
  const spanAt = (side: 0 | 1, i: number, { length }: Profile): Span => {
    const [from, to] = [pairs[i - 1], pairs[i]].map((pair) => pair && spanInHops(pair[side]).startFrame);
    return spanOf(from ?? 0, to ?? length);
  };
  const stretches = [undefined, ...pairs.map(([cause]) => cause)].map((cause, i) => {
    const alike = causes.filter(({ label }) => label === cause?.label);
    const ordinal = cause && alike.length > 1 ? alike.indexOf(cause) + 1 : undefined;
    const delayHops = limits.delayHops[isPrompted({ cause }) ? 'prompt' : 'step'];
    return { own: spanAt(0, i, own), other: spanAt(1, i, other), cause, ordinal, delayHops };
  });
  return { own, other, stretches, limits };
}

export function reversed({ own, other, stretches, limits }: Pairing): Pairing {
  const turned = stretches.map((each) => ({ ...each, own: each.other, other: each.own }));
  return { own: other, other: own, stretches: turned, limits };
}

/** From 0 for two hops that are the same, to 1 for two with nothing in common. Faint ones are near whatever they hold. */
export function distanceAt({ own, other }: Pairing, hop: Hops, partner: Hops): number {
  const [a, b] = [own.at(hop).loudness, other.at(partner).loudness];
  let [apart, all] = [0, 0];
  for (let i = 0; i < a.length; i++) {
    apart += Math.abs(a[i]! - b[i]!);
    all += a[i]! + b[i]!;
  }
  return all > 0 ? apart / (all + (a.length / 6) * loudnessOf(own.audiblePower)) : 0;
}

/** The cheapest lag for each hop of a stretch, among `lags`, which are in order. It begins at `entryLag`, if there is one. */
function pathThrough(pairing: Pairing, stretch: Stretch, lags: Hops[], entryLag?: Hops): Hops[] {
  const { own, limits } = pairing;
  // Of equals, the lag nearest to the cause's is the likeliest.
  const bias = lags.map((lag) => 1e-4 * Math.abs(lag - lagOf(stretch)));
  // In a quick run of like notes, the one beside it would match as well.
  const strayOf = (lag: Hops): Hops =>
    Math.min(...[lagOf(stretch), entryLag ?? Infinity].map((at) => Math.abs(lag - at)));
  const strayCosts = lags.map((lag) => (isQuick(stretch) && strayOf(lag) > limits.timingHops + 1 ? COST.stray : 0));
  let costs = lags.map((lag, i) => bias[i]! + (entryLag === undefined || lag === entryLag ? 0 : COST.step));
  const cheapest = (): number => costs.indexOf(Math.min(...costs));
  let heardAt = stretch.own.startFrame;
  const sources = hopsIn(stretch.own).map((hop) => {
    const [best, from] = [cheapest(), new Uint16Array(lags.length)];
    const mayLeap = hop - heardAt > REST_HOPS / 3 || (entryLag !== undefined && hop < reactedAt(stretch));
    const leapCost = costs[best]! + (mayLeap ? COST.step : COST.leap);
    if (own.isAudible(hop)) heardAt = hop;
    const costAt = (partner: Hops): number => {
      // The other test had gone on to its next step.
      if (hop + lagOf(stretch) >= stretch.other.endFrame) return 0;
      const isOutside = partner < stretch.other.startFrame + 4 || partner >= stretch.other.endFrame - 1;
      return Math.min(isOutside ? COST.unknown : 1, distanceAt(pairing, hop, partner));
    };
    costs = costs.map((stayCost, i) => {
      let cost = Math.min(stayCost, leapCost);
      from[i] = stayCost <= leapCost ? i : best;
      for (let j = Math.max(0, i - limits.timingHops); j <= i + limits.timingHops && j < lags.length; j++)
        if (costs[j]! + COST.step < cost) [cost, from[i]] = [costs[j]! + COST.step, j];
      return cost + bias[i]! / 100 + strayCosts[i]! + costAt(hop + lags[i]!);
    });
    return from;
  });
  let at = cheapest();
  return sources
    .reverse()
    .map((from) => {
      const lag = lags[at]!;
      at = from[at]!;
      return lag;
    })
    .reverse();
}

/** A path that stays where it was at each leap that no step, rest or stall explains. What has moved then shows as out of place. */
function withoutLeaps({ own, other, limits }: Pairing, stretch: Stretch, path: Hops[]): Hops[] {
  const span = stretch.own;
  // What went on from before may give way to what the step began.
  let mayGiveWay = own.audibleIn(spanOf(span.startFrame - REST_HOPS, span.startFrame + 1)).length > 0;
  let [held, heardAt, freeUntil] = [path[0]!, mayGiveWay ? span.startFrame : -Infinity, -Infinity];
  const stalled = (profile: Profile, at: Hops): Hops => profile.stalledIn(widened(spanOf(at, at), msToHops(300)));
  return path.map((lag, i) => {
    const hop = span.startFrame + i;
    const isFresh = own.isAudible(hop) && hop - heardAt > REST_HOPS;
    if (isFresh) {
      // Its first moment alone may be more like another.
      const ahead = own.audibleIn(spanOf(hop, Math.min(span.endFrame, hop + REST_HOPS)));
      const usual = valueAtShare(
        ahead.map((at) => path[at - span.startFrame]!),
        0.5,
      );
      held = Math.abs(lag - usual) <= limits.timingHops ? lag : usual;
    } else if (lag !== held) {
      const isStep = Math.abs(lag - held) <= limits.timingHops + stalled(own, hop) + stalled(other, hop + held);
      const givesWay = mayGiveWay && (hop < reactedAt(stretch) || hop - heardAt > 3);
      if (givesWay && !isStep && hop >= reactedAt(stretch)) freeUntil = hop + REACTION_HOPS;
      if (isStep || givesWay || hop < freeUntil || hop - heardAt > REST_HOPS) held = lag;
    }
    if (freeUntil > 0) mayGiveWay = false;
    if (own.isAudible(hop)) heardAt = hop;
    return held;
  });
}

/** How long the holes in a span last, of those that are short or lie on a stall. */
export function lostIn(profile: Profile, span: Span): Hops {
  const isMachines = (hole: Span): boolean => lengthOf([hole]) < msToHops(80) + profile.stalledIn(hole);
  return sum(profile.holes.flatMap((hole) => (overlaps([span], hole) && isMachines(hole) ? lengthOf([hole]) : [])));
}

/** What a busy machine did to a stretch: each hole puts the rest later, and a stall holds up whatever was due. */
export const heldUpIn = (profile: Profile, span: Span): Hops =>
  Math.ceil(profile.stalledIn(span) + Math.min(lostIn(profile, span), msToHops(400)));

const stopBefore = (profile: Profile, { startFrame }: Span): Hops | undefined =>
  profile.audibleIn(spanOf(startFrame - 8 * REST_HOPS, startFrame)).at(-1);

export interface Alignment {
  /** For each hop of `own`. */
  lags: Hops[];
  /** For each stretch: every lag that it could have taken. */
  choices: Hops[][];
}

/**
 * The sound in a stretch may be new, and follow its cause. It may go on from the stretch before. Or it may resume from
 * where an earlier step paused it, which was a little sooner or later in the two. No other lag is tried.
 */
export function align(pairing: Pairing): Alignment {
  const { own, other, stretches } = pairing;
  const { lags, choices }: Alignment = { lags: [], choices: [] };
  let last: { lag: Hops; stretch: number } | undefined;
  stretches.forEach((stretch, k) => {
    const pauses = last ? stretches.slice(Math.max(last.stretch, k - RESUMED_STEPS), k + 1) : [];
    const centres = [lagOf(stretch), ...pauses.map((pause) => last!.lag + lagOf(stretch) - lagOf(pause))];
    // A busy page may have been slow to pause, so where the sound really stopped counts too.
    const [ownStop, otherStop] = [stopBefore(own, stretch.own), stopBefore(other, stretch.other)];
    if (last && ownStop !== undefined && otherStop !== undefined && stretches[k - 1]!.own.startFrame <= ownStop)
      centres.push(last.lag + lagOf(stretch) - (otherStop - ownStop));
    // What plays before the first step began at an unknown time.
    const unknown = k === 0 && stretches[1] ? [lagOf(stretches[1])] : [];
    const reach = stretch.delayHops + heldUpIn(own, stretch.own) + heldUpIn(other, stretch.other);
    const around = [...centres, ...unknown].flatMap((centre) => hopsIn(widened(spanOf(centre, centre + 1), reach)));
    const allowed = [...new Set(around)].sort((a, b) => a - b);
    const entryLag = own.isAudible(stretch.own.startFrame - 1) ? lags.at(-1) : undefined;
    const path = pathThrough(pairing, stretch, allowed, entryLag);
    for (const lag of withoutLeaps(pairing, stretch, path)) lags.push(lag);
    choices.push(allowed);
    // The moment after a pause still has the end of the sound, and says nothing new.
    const heard = own
      .audibleIn(stretch.own)
      .filter((hop) => entryLag === undefined || hop > stretch.own.startFrame + reach);
    const latest = heard.findLast((hop) => own.isOnset(hop)) ?? heard.at(-1);
    if (latest !== undefined) last = { lag: lags[latest]!, stretch: k };
  });
  return { lags, choices };
}
