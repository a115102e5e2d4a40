// What one sound has that the other cannot account for. Run on the heard sound it finds what was added, and on the
// expected one what is missing.
import { clamped, valueAtShare } from '../../common/numbers.js';
import { decibels, powerRatio } from '../dsp/level.js';
import { grouped, hullOf, lengthOf, overlaps, type Span, spanOf, spansWhere, widened } from '../dsp/samples.js';
import { align, type Alignment, type Pairing } from './align.js';
import { type Hops, hopsIn, msToHops, type Profile } from './profile.js';

/** Of a hop's loudness, this share must be unaccounted for to count at all, and this share to count however briefly. */
const SHARE = { least: 0.2, plain: 0.5 };
const LEAST_HOPS = { least: msToHops(130), plain: msToHops(64) };
/** A band this far under the loudest of its hop is masked. */
const MASKED = powerRatio(-42);
/** A band this far under its own recent power is a tail, whose level in a reverb is much a matter of chance. */
const IN_TAIL = powerRatio(-5);
/** Two draws of a noise differ by up to the first. Strings that are plucked at random differ by the second. */
export const MOST_SCATTER_DB = { noise: 3, steady: 5 };

/** The cells that lead a hop, in which chance has least part. */
export function leadingCells(profile: Profile, hop: Hops): number[] {
  const [{ cells, tail, top }, leading] = [profile.at(hop), [] as number[]];
  for (let i = 0; i < cells.length; i++) if (cells[i]! > top / 10 && cells[i]! > IN_TAIL * tail[i]!) leading.push(i);
  return leading;
}

export class Comparison {
  readonly alignment: Alignment;
  /** How far the two differ by chance, where they are the same sound. It is 0 for a sound that is played from a file. */
  scatterDb: number;
  /** The edges of a hole click, and are judged with it. So does the end of the recording. */
  readonly #besideHoles: Set<Hops>;

  constructor(readonly pairing: Pairing) {
    const edges = pairing.own.holes
      .filter((hole) => lengthOf([hole]) < 8)
      .flatMap(({ startFrame, endFrame }) => [startFrame, endFrame]);
    this.#besideHoles = new Set(
      [...edges, pairing.own.length - 1.5].flatMap((edge) => [Math.floor(edge), Math.ceil(edge)]),
    );
    this.alignment = align(pairing);
    this.scatterDb = this.#scatter();
  }

  /** The share of a hop's loudness that none of these hops of the other sound accounts for. */
  shareAt(hop: Hops, partners: Hops[]): number {
    const { own, other, limits } = this.pairing;
    if (!own.isAudible(hop) || this.#besideHoles.has(hop)) return 0;
    const [{ cells, loudness, tail, top, recent }, nears] = [own.at(hop), partners.map((at) => other.at(at).near)];
    const marginAt = (times: number): number => powerRatio(1.5 * limits.levelDb + times * this.scatterDb);
    const [margin, tailMargin, floor] = [marginAt(3), marginAt(8), Math.max(MASKED * top, own.audiblePower / 100)];
    let [excess, all, excessPower, allPower] = [0, 0, 0, 0];
    for (let i = 0; i < cells.length; i++) {
      if (cells[i]! < floor) continue;
      let most = 0;
      for (const near of nears) most = Math.max(most, near[i]!);
      all += loudness[i]!;
      allPower += cells[i]!;
      if (cells[i]! <= most * (cells[i]! < IN_TAIL * tail[i]! ? tailMargin : margin)) continue;
      excess += loudness[i]!;
      excessPower += cells[i]!;
    }
    // A tone is much of the power in few cells, and a hiss little of it in many. The last of a dying note is faint beside what
    // the ear has just had.
    return Math.max(excess / Math.max(all, 0.4 * recent), (0.7 * excessPower) / Math.max(allPower, top / 2));
  }

  /** The runs of a span's hops that are unaccounted for. A `brief` one is no difference by itself. */
  runsIn(span: Span, partnersOf: (hop: Hops) => Hops[]): (Span & { isBrief: boolean })[] {
    const { own, other, limits } = this.pairing;
    const shares = hopsIn(span).map((hop) => this.shareAt(hop, partnersOf(hop)));
    const runs = spansWhere(
      shares.map((share) => share >= SHARE.least),
      1,
      span.startFrame,
    );
    return grouped(runs, 2).map((parts) => {
      const hops = parts.flatMap(hopsIn);
      const plain = hops.filter((hop) => shares[hop - span.startFrame]! >= SHARE.plain);
      const standsOut = (hop: Hops): boolean =>
        own.isOnset(hop) &&
        partnersOf(hop).every((at) =>
          hopsIn(widened(spanOf(at, at + 1), limits.timingHops + 2)).every(
            (near) => other.at(near).power < own.at(hop).power / 30,
          ),
        );
      const isBrief = hops.length < LEAST_HOPS.least && plain.length < LEAST_HOPS.plain && !plain.some(standsOut);
      return { ...hullOf(parts), isBrief };
    });
  }

  isAccountedFor(span: Span, partnersOf: (hop: Hops) => Hops[]): boolean {
    return this.runsIn(span, partnersOf).every((run) => run.isBrief && lengthOf([run]) <= lengthOf([span]) / 3);
  }

  partnerOf(hop: Hops): Hops {
    return hop + this.alignment.lags[clamped(hop, 0, this.alignment.lags.length - 1)]!;
  }

  /** The holes that the other sound has no hole or silence for. */
  newHoles(): Span[] {
    const { own, other } = this.pairing;
    return own.holes.filter((hole) => {
      const at = this.partnerOf(Math.round(hole.startFrame));
      const place = spanOf(at, at + Math.ceil(lengthOf([hole])));
      // A sound may have gaps of its own, which lie a little apart in the two.
      const alike = other.holes.filter(
        (each) => Math.abs(lengthOf([each]) - lengthOf([hole])) < 1 && lengthOf([each]) > 3,
      );
      if (overlaps(alike, widened(place, this.pairing.limits.delayHops.step))) return false;
      return (
        !overlaps(other.holes, widened(place, 2)) && hopsIn(widened(place, 1)).every((hop) => other.isAudible(hop))
      );
    });
  }

  #scatter(): number {
    const { own, other, stretches } = this.pairing;
    const distancesDb = stretches.flatMap((stretch) => {
      const cells = own.audibleIn(stretch.own).flatMap((hop) => {
        const around = [-1, 0, 1].map((by) => other.at(this.partnerOf(hop) + by).cells);
        return leadingCells(own, hop).map((i) => around.map((each) => decibels(own.at(hop).cells[i]! / each[i]!)));
      });
      // What is missing altogether, or softer throughout, is a difference and no scatter.
      const matched = cells.filter(([, db]) => Math.abs(db!) < 20);
      const gainDb = valueAtShare(
        matched.map(([, db]) => db!),
        0.5,
      );
      return matched.map((all) => Math.max(0, Math.min(...all) - gainDb, gainDb - Math.max(...all)));
    });
    // Other words in the same voice scatter as much, but keep to no one lag.
    const { lags } = this.alignment;
    const changes = lags.filter((lag, hop) => hop > 0 && lag !== lags[hop - 1]).length;
    const mostDb = changes <= stretches.length ? MOST_SCATTER_DB.steady : MOST_SCATTER_DB.noise;
    // A lag that is no whole hop leaves half a decibel in any sound.
    return clamped(valueAtShare(distancesDb, 0.93) - 0.5, 0, mostDb);
  }
}
