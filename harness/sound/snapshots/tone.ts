// Differences that are too slight to leave any one moment unaccounted for, but that a listener hears over a longer time:
// in level, between the ears, in colour and in pitch.
import { sum } from 'simple-statistics';
import { oncePerObject } from '../../common/memoized.js';
import { valueAtShare } from '../../common/numbers.js';
import { SAMPLE_RATE_HZ } from '../../common/time.js';
import { likeness } from '../dsp/correlation.js';
import { decibels, powerRatio } from '../dsp/level.js';
import { NARROW } from '../dsp/resample.js';
import { added, type Span, spanOf, spansWhere } from '../dsp/samples.js';
import { hann, spectrogramOf } from '../dsp/spectrum.js';
import { BAND_HOP_FRAMES } from '../listening/bands.js';
import { isPrompted, type Pairing, reactedAt, type Stretch } from './align.js';
import { type Comparison, leadingCells } from './excess.js';
import { CELLS_HZ, type Hops, msToHops, type Profile } from './profile.js';

/** A level is compared over this long at least. */
const LEVEL_HOPS = msToHops(250);
/** Colour is compared in parts that end at these. */
const PARTS_HZ = [220, 970, 2850, 5300, 10_000];

export interface Shade extends Span {
  kind: 'level' | 'colour' | 'pitch';
  /** It follows "the sound was". */
  how: string;
}

type Level = { db: number; isAgreed: boolean };

const whole = (db: number): number => Math.round(Math.abs(db));

/** How `own` differs from its partner in level on these hops, if most of them agree on that. */
function levelOn(comparison: Comparison, hops: Hops[], toleranceDb: number): string | undefined {
  const { own, other } = comparison.pairing;
  const [ears, bands] = [[[], []] as number[][], CELLS_HZ.length];
  for (const hop of hops) {
    const partner = comparison.partnerOf(hop);
    const [a, b] = [own.at(hop).near, other.at(partner).near];
    const cells = [...new Set([...leadingCells(own, hop), ...leadingCells(other, partner)])];
    ears.forEach((dbs, ear) => {
      const all = cells
        .filter((i) => Math.floor(i / bands) === ear)
        .map((i) => decibels((a[i]! + 1e-12) / (b[i]! + 1e-12)));
      if (all.length > 0) dbs.push(valueAtShare(all, 0.5));
    });
  }
  const [left, right] = ears.map((dbs) => {
    const [low, middle, high] = [0.2, 0.5, 0.8].map((share) => valueAtShare(dbs, share));
    return { db: middle!, isAgreed: dbs.length >= hops.length / 3 && (low! > 1 || high! < -1) };
  }) as [Level, Level];
  const apartDb = ears.every(({ length }) => length >= hops.length / 3) ? Math.abs(left.db - right.db) : 0;
  const hasChanged = [left, right].some(({ db, isAgreed }) => isAgreed && Math.abs(db) > toleranceDb);
  if (apartDb > toleranceDb * (hasChanged ? 1 : left.isAgreed && right.isAgreed ? 1.5 : Infinity))
    return `${apartDb > 30 ? 'in' : 'more in'} the ${left.db > right.db ? 'left' : 'right'} ear`;
  if (!hasChanged) return undefined;
  const db = valueAtShare(ears.flat(), 0.5);
  // So much more is another sound, and so much less is none. Those are found as added or missing.
  if ((db > 15 && hops.length <= LEVEL_HOPS) || db < -30) return undefined;
  return `${whole(db)} dB ${db > 0 ? 'louder' : 'softer'}`;
}

/** The part of the spectrum that has changed most against the rest, if that is by more than the tolerance. */
export function colourOn(comparison: Comparison, hops: Hops[], toleranceDb: number): string | undefined {
  const { own, other } = comparison.pairing;
  const partsOf = (profile: Profile, at: (hop: Hops) => Hops): number[] => {
    const cells = hops.reduce(
      (all, hop) => added(all, profile.at(at(hop)).cells),
      new Float32Array(own.width) as Float32Array,
    );
    const partOf = (i: number): number => PARTS_HZ.findIndex((hz) => CELLS_HZ[i % CELLS_HZ.length]! <= hz);
    return PARTS_HZ.map((_, part) => sum([...cells].filter((_, i) => partOf(i) === part)));
  };
  const [a, b] = [partsOf(own, (hop) => hop), partsOf(other, (hop) => comparison.partnerOf(hop))];
  // The clicks at the edges of a hole leave about this much in every part.
  const floor = Math.max(powerRatio(-35) * Math.max(sum(a), sum(b)), (hops.length * own.audiblePower) / 10);
  const changesDb = a.map((power, part) => decibels((power + floor) / (b[part]! + floor)));
  // Of the parts that carry the sound, the one that has changed least stands for its level.
  const main =
    [...b.keys()]
      .filter((part) => b[part]! > sum(b) / 100)
      .sort((x, y) => Math.abs(changesDb[x]!) - Math.abs(changesDb[y]!))[0] ?? 0;
  const mainDb = changesDb[main]!;
  const sizes = changesDb.map((db) => Math.abs(db - mainDb));
  const part = sizes.indexOf(Math.max(...sizes));
  if (sizes[part]! <= toleranceDb) return undefined;
  const isMore = changesDb[part]! > mainDb;
  const isHigh = part > main;
  const name = isHigh ? (isMore ? 'brighter or noisier' : 'duller') : isMore ? 'boomier' : 'thinner';
  const range = part === 0 ? `under ${PARTS_HZ[0]}` : `from ${PARTS_HZ[part - 1]} to ${PARTS_HZ[part]}`;
  return `${name}, with ${whole(sizes[part]!)} dB ${isMore ? 'more' : 'less'} ${range} Hz`;
}

/** 256 ms at the narrow rate, which parts two notes a semitone apart from about 120 Hz up. */
const PITCH_WINDOW = hann(2048);
const PITCH_HOPS = 3;
const BIN_HZ = SAMPLE_RATE_HZ / NARROW.step / PITCH_WINDOW.length;

const spectraOf = oncePerObject(({ snapshot: { ears } }: Profile): ((hop: Hops) => Float32Array | undefined) => {
  const [left, right = left] = ears;
  const mono = NARROW.all(added(left!.slice(), right!));
  const padded = new Float32Array(mono.length + PITCH_WINDOW.length);
  padded.set(mono, PITCH_WINDOW.length / 2);
  const step = (PITCH_HOPS * BAND_HOP_FRAMES) / NARROW.step;
  const spectra = spectrogramOf(padded, PITCH_WINDOW, step);
  return (hop) => spectra[Math.round(hop / PITCH_HOPS)];
});

/** The strongest partial of a spectrum that none of the `others` has, as its bin. */
function lonePartialOf(
  spectrum: Float32Array | undefined,
  others: (Float32Array | undefined)[],
  ratio: number,
  nearBin?: number,
): number | undefined {
  if (!spectrum) return undefined;
  let [top, found] = [0, 0];
  for (let bin = 12; bin < spectrum.length; bin++) top = Math.max(top, spectrum[bin]!);
  for (let bin = 12; bin < spectrum.length - 24; bin++) {
    const height = spectrum[bin]!;
    if (nearBin && Math.abs(Math.log2(bin / nearBin)) > 0.5) continue;
    if (height < top / 3 || height < spectrum[bin - 1]! || height < spectrum[bin + 1]!) continue;
    const reach = Math.round(0.008 * bin);
    const nearest = Math.max(
      ...others.map((other) => Math.max(0, ...(other?.subarray(bin - reach, bin + reach + 1) ?? []))),
    );
    if (height < ratio * nearest || (found && height < spectrum[found]!)) continue;
    // A peak of noise is no partial.
    if (height > 8 * valueAtShare([...spectrum.subarray(bin - 12, bin + 13)], 0.3)) found = bin;
  }
  if (!found) return undefined;
  const [before, peak, after] = [-1, 0, 1].map((by) => Math.log(spectrum[found + by]! + 1e-9)) as [
    number,
    number,
    number,
  ];
  return found + (before - after) / (2 * (before - 2 * peak + after));
}

/** Where each sound has a partial that the other lacks. A change of level, or a reverb, would leave one in only one. */
export function pitchShades(comparison: Comparison, isSteady: (hop: Hops) => boolean): Shade[] {
  const { own, other } = comparison.pairing;
  const [ownAt, otherAt] = [spectraOf(own), spectraOf(other)];
  const ratio = Math.sqrt(powerRatio(10 + 3 * comparison.scatterDb));
  const pairs = Array.from({ length: Math.floor(own.length / PITCH_HOPS) }, (_, i) => {
    const [hop, partner] = [i * PITCH_HOPS, comparison.partnerOf(i * PITCH_HOPS)];
    if (!isSteady(hop)) return undefined;
    const around = (at: typeof ownAt, middle: Hops): ReturnType<typeof at>[] =>
      [-1, 0, 1].map((by) => at(middle + by * PITCH_HOPS));
    const heard = lonePartialOf(ownAt(hop), around(otherAt, partner), ratio);
    const loneNear = (bin?: number): number | undefined =>
      lonePartialOf(otherAt(partner), around(ownAt, hop), ratio, bin);
    const expected = heard && (loneNear(heard) ?? loneNear());
    return heard && expected ? { heard: heard * BIN_HZ, expected: expected * BIN_HZ } : undefined;
  });
  return spansWhere(pairs.map(Boolean), 1)
    .filter(({ startFrame, endFrame }) => endFrame - startFrame >= 2)
    .map(({ startFrame, endFrame }) => {
      const { heard, expected } = pairs[Math.min(startFrame + 1, endFrame - 1)]!;
      const how = `at another pitch, with ${Math.round(heard)} Hz in place of ${Math.round(expected)} Hz`;
      return { ...spanOf(startFrame * PITCH_HOPS, endFrame * PITCH_HOPS), kind: 'pitch', how };
    });
}

/** By what ratio all the partials of a stretch have moved, if they have. */
export function pitchRatioIn({ own, other }: Pairing, stretch: Stretch): number | undefined {
  const peaksOf = (profile: Profile, span: Span): Float32Array => {
    const at = spectraOf(profile);
    const all = profile
      .audibleIn(span)
      .reduce((sum, hop) => added(sum, at(hop) ?? sum), new Float32Array(at(0)!.length) as Float32Array);
    return all.map(
      (height, bin) =>
        Math.sqrt(height) - Math.sqrt(valueAtShare([...all.subarray(Math.max(0, bin - 8), bin + 9)], 0.5)),
    );
  };
  const [heard, expected] = [peaksOf(own, stretch.own), peaksOf(other, stretch.other)];
  const likenessAt = (ratio: number): number =>
    likeness(
      heard,
      expected.map((_, bin) => expected[Math.round(bin / ratio)] ?? 0),
    );
  return bestRatio(likenessAt, 0.002, 0.012);
}

/** The ratio, from about a half to double, that scores plainly better than 1 does and is at least `least` off it. */
export function bestRatio(scoreAt: (ratio: number) => number, step: number, least: number): number | undefined {
  const ratios = Array.from({ length: Math.round(1.5 / step) }, (_, i) => Math.exp(step * i - 0.75));
  const scores = ratios.map(scoreAt);
  const best = Math.max(...scores);
  const ratio = ratios[scores.indexOf(best)]!;
  return best > 0.7 && 1 - best < (1 - scoreAt(1)) / 2 && Math.abs(ratio - 1) > least ? ratio : undefined;
}

/** The differences of level and colour in a stretch, on the hops that both sounds have. */
export function shadesOn(comparison: Comparison, stretch: Stretch, hops: Hops[]): Shade[] {
  const [{ levelDb }, { scatterDb }] = [comparison.pairing.limits, comparison];
  const over = (part: Hops[], kind: Shade['kind'], how?: string): Shade[] =>
    how ? [{ ...spanOf(part[0]!, part.at(-1)! + 1), kind, how }] : [];
  // Chance evens out over a second or two.
  const chanceDb = (count: number): number => 2 * scatterDb * Math.min(1, Math.sqrt(LEVEL_HOPS / count));
  if (hops.length < 3) return [];
  const colourIn = (part: Hops[], share: number): string | undefined =>
    colourOn(comparison, part, share * 2 * levelDb + chanceDb(hops.length));
  // One click can be all that a part of the spectrum holds, so each half must show it.
  const halves = [hops.slice(0, hops.length / 2), hops.slice(hops.length / 2)];
  const isTinted = hops.length >= LEVEL_HOPS && halves.every((half) => colourIn(half, 0.6));
  const throughout = [
    ...over(hops, 'level', levelOn(comparison, hops, levelDb + chanceDb(hops.length))),
    ...over(hops, 'colour', isTinted ? colourIn(hops, 1) : undefined),
  ];
  if (throughout.length > 0) return throughout;
  const starts = hops.flatMap((_, i) => (i % 6 === 0 && i + LEVEL_HOPS <= hops.length ? i : []));
  return starts.flatMap((i) => {
    const part = hops.slice(i, i + LEVEL_HOPS);
    // The browser's gain control takes up a voice a little differently each time.
    const isCarried = isPrompted(stretch) && part[0]! < reactedAt(stretch);
    return over(
      part,
      'level',
      levelOn(comparison, part, (isCarried ? 2 : 1) * levelDb + 1 + 1.5 * chanceDb(part.length)),
    );
  });
}
