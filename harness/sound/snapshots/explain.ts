// Says in words what became of a piece of the expected sound, once it is known to differ.
import { mean } from 'simple-statistics';
import { framesToMs } from '../../common/time.js';
import { likeness } from '../dsp/correlation.js';
import { added, lengthOf, readerOfSamples, type Span, spanOf, widened } from '../dsp/samples.js';
import { nameOf } from '../listening/added.js';
import { BAND_HOP_FRAMES, BANDS_HZ, bandsOf } from '../listening/bands.js';
import { distanceAt, firstIn, isQuick, lagOf, type Pairing, type Stretch } from './align.js';
import type { Comparison } from './excess.js';
import type { Findings } from './findings.js';
import { type Hops, hopsIn, msToHops, type Profile } from './profile.js';
import { bestRatio, pitchRatioIn } from './tone.js';

/** A piece is looked for elsewhere by so much of it. */
const SOUGHT_HOPS = msToHops(1200);
/** A longer silence is a pause, and does not count into a place in the sound. */
const PAUSE_HOPS = 2 * msToHops(300);

const msOf = (hops: Hops): number => framesToMs(hops * BAND_HOP_FRAMES);
const secondsOf = (hops: Hops): string => `${(Math.max(0, msOf(hops)) / 1000).toFixed(1)} s`;
const lengthText = (hops: Hops): string =>
  Math.abs(msOf(hops)) < 995 ? `${10 * Math.round(Math.abs(msOf(hops)) / 10)} ms` : secondsOf(Math.abs(hops));

/** How much had played by a hop. */
function placeOf(profile: Profile, hop: Hops): Hops {
  const audible = profile.audibleIn(spanOf(0, hop + 1));
  return audible.reduce(
    (all, at, i) => all + (i > 0 && at - audible[i - 1]! < PAUSE_HOPS ? at - audible[i - 1]! : 0),
    0,
  );
}

/** The lag at which the other sound has these hops of `own`, if it has them anywhere. Of equals, the nearest. */
function lagFor(comparison: Comparison, hops: Hops[]): Hops | undefined {
  const { pairing } = comparison;
  const [first = 0, usual] = [hops[0], comparison.partnerOf(hops[0] ?? 0)];
  if (hops.length < 3) return undefined;
  const tried = hops.filter((_, i) => i % Math.ceil(hops.length / 24) === 0);
  const costs = hopsIn(spanOf(0, pairing.other.length)).map(
    (at) => mean(tried.map((hop) => distanceAt(pairing, hop, hop + at - first))) + 1e-5 * Math.abs(at - usual),
  );
  const lag = costs.indexOf(Math.min(...costs)) - first;
  const left = hops.filter((hop) => comparison.shareAt(hop, [hop + lag]) > 0.2);
  const isNew =
    Math.abs(first + lag - usual) > pairing.limits.timingHops && costs[first + lag]! < 0.7 * (costs[usual] ?? 1);
  return isNew && costs[first + lag]! < 0.25 && left.length < 0.1 * hops.length ? lag : undefined;
}

/** For each speed, how well a stretch rises and falls as the expected one does at that speed. */
function likenessBySpeed({ own, other }: Pairing, stretch: Stretch): (speed: number) => number {
  const [[from], [partner]] = [own.audibleIn(stretch.own), other.audibleIn(stretch.other)];
  const risesOf = (profile: Profile, first: Hops = 0, { endFrame }: Span): number[] => {
    const levelAt = (hop: Hops): number =>
      profile.at(hop).recent + profile.at(hop + 1).recent + profile.at(hop + 2).recent;
    return hopsIn(spanOf(first, Math.min(endFrame, first + 400))).map((hop) => levelAt(hop) - levelAt(hop - 3));
  };
  const [heard, expected] = [risesOf(own, from, stretch.own), risesOf(other, partner, stretch.other)];
  // Any two sounds begin with a rise.
  const steps = hopsIn(spanOf(6, heard.length));
  return (speed) => {
    const both = steps.filter((step) => step * speed < expected.length - 1);
    if (both.length < 20) return 0;
    return likeness(
      Float32Array.from(both, (step) => heard[step]!),
      Float32Array.from(both, (step) => expected[Math.round(step * speed)]!),
    );
  };
}

function speedText(pairing: Pairing, stretch: Stretch, hasPitchMoved: boolean): string | undefined {
  const likenessAt = likenessBySpeed(pairing, stretch);
  const pitch = hasPitchMoved ? pitchRatioIn(pairing, stretch) : undefined;
  const speed = pitch ? likenessAt(pitch) > likenessAt(1) + 0.1 && pitch : bestRatio(likenessAt, 0.005, 0.035);
  const shift =
    pitch && `${Math.abs(12 * Math.log2(pitch)).toFixed(1)} semitones ${pitch > 1 ? 'higher' : 'lower'} in pitch`;
  const pace = speed && `${Math.round(100 * Math.abs(speed - 1))}% ${speed > 1 ? 'faster' : 'slower'}`;
  return pace || shift ? `the sound was ${[pace, shift].filter(Boolean).join(', and ')}` : undefined;
}

/** What a listener would call the sound that was added on these hops. */
function addedName(comparison: Comparison, hops: Hops[]): string {
  const spectrumOf = ({ snapshot }: Profile, from: Hops): Float32Array =>
    snapshot.ears
      .flatMap((ear) =>
        bandsOf(readerOfSamples(ear), spanOf(from * BAND_HOP_FRAMES, (from + hops.length) * BAND_HOP_FRAMES)),
      )
      .reduce((all, bands) => added(all, bands, 1 / snapshot.ears.length), new Float32Array(BANDS_HZ.length));
  const { own, other } = comparison.pairing;
  const expected = spectrumOf(other, comparison.partnerOf(hops[0]!));
  const name = nameOf(spectrumOf(own, hops[0]!).map((power, band) => Math.max(0, power - 2 * expected[band]!)));
  return name.replace(/^a (hum|whine)/, 'a tone').replace('noise or another sound', 'another sound');
}

/** How much later a stretch's sound follows its cause, in words, if that is more than `leastHops` either way. */
function lateness({ own, other }: Pairing, stretch: Stretch, leastHops: Hops): string | undefined {
  const [heard, expected] = [firstIn(own, stretch.own), firstIn(other, stretch.other)];
  if (heard === undefined || expected === undefined) return undefined;
  const [heardAfter, expectedAfter] = [heard - stretch.own.startFrame, expected - stretch.other.startFrame];
  const late = heardAfter - expectedAfter;
  if (Math.abs(late) <= leastHops) return undefined;
  return `the sound came ${lengthText(late)} ${late > 0 ? 'later' : 'sooner'}: after ${lengthText(heardAfter)}, and not ${lengthText(expectedAfter)}`;
}

/** What came out is a piece of the expected sound, but at another time or from another place in it. */
function displaced(forth: Comparison, stretch: Stretch, fromHop: Hops, isExpected: boolean): string | undefined {
  const { own: heard, other: expected } = forth.pairing;
  const [firstHeard, firstExpected] = [firstIn(heard, stretch.own), firstIn(expected, stretch.other)];
  // It may have differed from its start, and shown that only later.
  const starts = firstHeard !== undefined && fromHop - firstHeard < 3 * SOUGHT_HOPS ? [firstHeard, fromHop] : [fromHop];
  for (const start of starts) {
    const [first] = heard.audibleIn(spanOf(start, stretch.own.endFrame));
    if (first === undefined) continue;
    const until = Math.max(first + SOUGHT_HOPS, fromHop + SOUGHT_HOPS / 2);
    const lag = lagFor(forth, heard.audibleIn(spanOf(first, Math.min(stretch.own.endFrame, until))));
    if (lag === undefined) continue;
    const [source, due] = [
      first + lag,
      expected.audibleIn(spanOf(Math.min(first, fromHop) + lagOf(stretch), stretch.other.endFrame))[0],
    ];
    if (first === firstHeard && firstExpected !== undefined && Math.abs(source - firstExpected) <= 3) {
      const late = lateness(forth.pairing, stretch, stretch.delayHops / 2);
      if (late) return late;
      continue;
    }
    // A note of a quick run is like those beside it, and is better called missing.
    if (isQuick(stretch)) continue;
    const [place, late] = [secondsOf(placeOf(expected, source)), forth.partnerOf(fromHop - 8) - fromHop + 8 - lag];
    const around = widened(spanOf(first, first), late + 3);
    const silentHops = lengthOf([around]) - heard.audibleIn(around).length;
    if (
      late > forth.pairing.limits.timingHops &&
      first !== firstHeard &&
      silentHops >= 0.7 * late &&
      source >= stretch.other.startFrame &&
      isExpected
    )
      return `the sound from ${place} on came ${lengthText(late)} later`;
    if (Math.abs(late) <= 2 * forth.pairing.limits.timingHops && first !== firstHeard) continue;
    const at = first === firstHeard ? '' : `at ${secondsOf(first - stretch.own.startFrame)} `;
    if (isExpected && due !== undefined)
      return `${at}expected the sound from ${secondsOf(placeOf(expected, first === firstHeard ? (firstExpected ?? due) : due))}, and heard it from ${place}`;
    return `the sound from ${place} came again, at ${secondsOf(first - stretch.own.startFrame)}`;
  }
  return undefined;
}

function explain(forth: Comparison, back: Comparison, { stretch, shade, ...runs }: Findings): string {
  const [extra, missing] = [runs.extra.flatMap(hopsIn), runs.missing.flatMap(hopsIn)];
  const { own: heard } = forth.pairing;
  const when = (hops: Hops[], { startFrame }: Span): string => {
    const [from, to] = [hops[0]!, hops.at(-1)! + 1].map((hop) => secondsOf(hop - startFrame));
    return from === to ? `at ${from}` : `from ${from} to ${to}`;
  };
  const isAlone = (comparison: Comparison, hops: Hops[], lag: Hops): boolean => {
    const isSilentAt = (hop: Hops): boolean => !comparison.pairing.other.isAudible(hop);
    const shareBy = (partnerOf: (hop: Hops) => Hops): number =>
      hops.map(partnerOf).filter(isSilentAt).length / hops.length;
    return shareBy((hop) => comparison.partnerOf(hop)) > 0.7 || shareBy((hop) => hop + lag) > 0.85;
  };
  const [isUnexpected, isUnheard] = [isAlone(forth, extra, lagOf(stretch)), isAlone(back, missing, -lagOf(stretch))];
  const isRecent = (profile: Profile, hop: Hops): boolean =>
    profile.audibleIn(spanOf(hop - PAUSE_HOPS / 2, hop)).length > 0;
  const goesOn =
    isUnexpected && isRecent(heard, extra[0]! - 1) && isRecent(forth.pairing.other, extra[0]! + lagOf(stretch));
  const fromHop = Math.min(
    extra[0] ?? Infinity,
    missing[0] === undefined ? Infinity : back.partnerOf(missing[0]),
    shade?.startFrame ?? Infinity,
  );
  const shaded = shade && `the sound was ${shade.how}, ${when([shade.startFrame, shade.endFrame - 1], stretch.own)}`;
  // The same sound in the same ear may well be elsewhere in the snapshot.
  if (shade?.how.endsWith(' ear')) return shaded!;
  const isOnlyLonger = missing.length < extra.length / 4 && isUnexpected && isRecent(heard, extra[0]! - 1);
  const mayBeSpeed = shade?.kind === 'pitch' || (!shade && extra.length > 0 && missing.length > 0);
  const elsewhere =
    (isOnlyLonger ? undefined : displaced(forth, stretch, fromHop, missing.length > 0 || !isUnexpected)) ??
    (mayBeSpeed ? speedText(forth.pairing, stretch, shade?.kind === 'pitch') : undefined);
  if (elsewhere) return elsewhere;
  // What was playing may have gone on for a while, before the expected sound came.
  const sought = missing.filter((hop) => hop < missing[0]! + SOUGHT_HOPS / 2);
  const lateHops = (lagFor(back, sought) ?? -Infinity) + lagOf(stretch);
  if (lateHops > stretch.delayHops && sought.length > SOUGHT_HOPS / 3)
    return `the sound that was expected at ${secondsOf(missing[0]! - stretch.other.startFrame)} came ${lengthText(lateHops)} later`;
  if (isUnheard && missing.length >= extra.length)
    return `expected sound ${when(missing, stretch.other)}, and heard silence`;
  if (isUnexpected)
    return `expected silence ${when(extra, stretch.own)}, and heard ${goesOn ? 'the sound go on' : addedName(forth, extra)}`;
  const isAdded = extra.length > 3 * missing.length;
  // A change of colour lasts, and what is added mostly does not.
  const isTint = shade?.kind === 'colour' && extra.at(-1)! - extra[0]! > lengthOf([shade]) / 2;
  if (isAdded && (!shade || (shade.kind === 'colour' && !isTint)))
    return `${addedName(forth, extra)} was added ${when(extra, stretch.own)}`;
  // Any other music has other pitches too.
  const isOther = shade?.kind === 'pitch' && Math.min(extra.length, missing.length) > SOUGHT_HOPS / 2;
  if (shaded && !isOther) return shaded;
  if (missing.length > 3 * extra.length) return `a part of the sound was missing ${when(missing, stretch.other)}`;
  const place = secondsOf(placeOf(forth.pairing.other, missing[0] ?? forth.partnerOf(extra[0]!)));
  return `expected the sound from ${place}, and heard one that the snapshot does not have, ${when(extra, stretch.own)}`;
}

/** The rest of a sentence that begins "After the click,", or nothing where there is no difference. */
export function describe(forth: Comparison, back: Comparison, findings: Findings, inFull: boolean): string | undefined {
  const { stretch, extra, missing, shade, longHoles, breaks, isChopped, wrongWait, hasDrifted } = findings;
  const [unaccounted, [hole]] = [[...extra, ...missing].flatMap(hopsIn).length, longHoles];
  if (isChopped) return `the sound broke up ${breaks.length} times`;
  if (wrongWait && unaccounted < 3 * stretch.delayHops) return lateness(forth.pairing, stretch, 0);
  if (unaccounted > 0 || shade) return inFull ? explain(forth, back, findings) : 'the sound differs too';
  if (hole)
    return `${lengthText(lengthOf([hole]))} were missing at ${secondsOf(hole.startFrame - stretch.own.startFrame)}`;
  if (breaks.length > 0) return `the sound crackled, or had brief sounds added or missing, ${breaks.length} times`;
  return hasDrifted ? speedText(forth.pairing, stretch, false) : undefined;
}
