// A sound as a listener takes it in: the power at each ear, in bands of 8%, every 21 ms. Two sounds
// that differ only in phase, or in the draw of a noise, have the same profile.
import { type Frames, msToFrames } from '../../common/time.js';
import { envelopeOf, powerRatio } from '../dsp/level.js';
import { readerOfSamples, type Span, spanOf, spansWhere } from '../dsp/samples.js';
import { framesOf } from '../dsp/spectrum.js';
import { BAND_HOP_FRAMES, BANDS_HZ, bandsOf } from '../listening/bands.js';
import { AUDIBLE_LEVEL } from '../listening/thresholds.js';
import type { Snapshot } from './snapshot.js';

/** A count of the profile's steps. The spans in this folder count hops, unless they are a snapshot's own. */
export type Hops = number;

export const hopsOf = (frames: Frames): Hops => Math.round(frames / BAND_HOP_FRAMES);
export const msToHops = (ms: number): Hops => hopsOf(msToFrames(ms));
export const spanInHops = ({ startFrame, endFrame }: Span): Span => spanOf(hopsOf(startFrame), hopsOf(endFrame));
export const hopsIn = ({ startFrame, endFrame }: Span): Hops[] =>
  Array.from({ length: Math.max(0, endFrame - startFrame) }, (_, i) => startFrame + i);

/** The middle of each band, which is two of the analysis's. A stored snapshot has nothing over 10 kHz. */
export const CELLS_HZ = BANDS_HZ.filter((hz, band) => band % 2 === 1 && hz < 10_000);

/** Loudness grows with this power of a band's power, so a quiet cymbal counts beside a loud bass. */
export const loudnessOf = (power: number): number => Math.exp(0.3 * Math.log(power));

/** A band's fall in one hop, in a reverb that takes about 3 s. */
const TAIL_DECAY = powerRatio(-0.45);
const HOLE_STEP_FRAMES = msToFrames(2);
const SILENT_POWER = powerRatio(-85);

/** Each short stretch of digital silence that cuts into sound. */
function holesIn(ears: Float32Array[]): Span[] {
  const [left = [], right = left] = ears.map((ear) => envelopeOf(ear, HOLE_STEP_FRAMES));
  const powers = left.map((power, i) => Math.max(power, right[i]!));
  const isLoud = (at: number): boolean => powers[at]! > AUDIBLE_LEVEL ** 2;
  return spansWhere(
    powers.map((power) => power < SILENT_POWER),
    1,
  )
    .filter(({ startFrame, endFrame }) => endFrame - startFrame < 500 && isLoud(startFrame - 2) && isLoud(endFrame + 1))
    .map(({ startFrame, endFrame }) =>
      spanOf((startFrame - 0.5) * HOLE_STEP_FRAMES, (endFrame + 0.5) * HOLE_STEP_FRAMES),
    )
    .map(({ startFrame, endFrame }) => spanOf(startFrame / BAND_HOP_FRAMES, endFrame / BAND_HOP_FRAMES));
}

/** One hop. Its arrays have the cells of one ear, and then those of the other. */
export interface Slice {
  cells: Float32Array;
  loudness: Float32Array;
  /** Each cell's highest power within two hops, since no lag is known more closely. */
  near: Float32Array;
  /** What a reverb could leave of each cell's earlier power. */
  tail: Float32Array;
  /** The mean of the ears. */
  power: number;
  /** The highest cell of the tail. */
  top: number;
  /** The loudness of all the tail. */
  recent: number;
}

/** The cells of each hop. */
function cellsOf({ ears }: Snapshot, earCount: number): Float32Array[] {
  const [left = [], right = left] = ears.map((ear) =>
    bandsOf(readerOfSamples(ear), spanOf(0, ear.length + BAND_HOP_FRAMES)),
  );
  const [count, width] = [CELLS_HZ.length, earCount * CELLS_HZ.length];
  const rows = framesOf(new Float32Array(left.length * width), width, width);
  rows.forEach((cells, at) =>
    [left[at]!, right[at]!].slice(0, earCount).forEach((bands, ear) => {
      for (let i = 0; i < count; i++) cells[ear * count + i] = bands[2 * i]! + bands[2 * i + 1]!;
    }),
  );
  return rows;
}

function slicesOf(rows: Float32Array[], width: number): Slice[] {
  const blank = (): Float32Array[] => framesOf(new Float32Array(rows.length * width), width, width);
  const [louds, nears, tails] = [blank(), blank(), blank()];
  const [tailLoudness, decay] = [new Float32Array(width), loudnessOf(TAIL_DECAY)];
  return rows.map((cells, at) => {
    const [loudness, near, tail, before] = [louds[at]!, nears[at]!, tails[at]!, tails[at - 1] ?? cells];
    let [power, top, recent] = [0, 0, 0];
    for (const other of rows.slice(Math.max(0, at - 2), at + 3))
      for (let i = 0; i < width; i++) if (other[i]! > near[i]!) near[i] = other[i]!;
    for (let i = 0; i < width; i++) {
      loudness[i] = cells[i]! && loudnessOf(cells[i]!);
      top = Math.max(top, (tail[i] = Math.max(TAIL_DECAY * before[i]!, cells[i]!)));
      recent += tailLoudness[i] = Math.max(decay * tailLoudness[i]!, loudness[i]!);
      power += cells[i]!;
    }
    return { cells, loudness, near, tail, power: (power * CELLS_HZ.length) / width, top, recent };
  });
}

export class Profile {
  readonly length: Hops;
  readonly width: number;
  /** A quieter hop counts as silence. */
  readonly audiblePower: number;
  /** These two may begin and end within a hop. */
  readonly holes: Span[];
  readonly stalls: Span[];
  readonly #slices: Slice[];
  readonly #silence: Slice;

  constructor(
    readonly snapshot: Snapshot,
    earCount: number,
  ) {
    this.width = earCount * CELLS_HZ.length;
    this.#slices = slicesOf(cellsOf(snapshot, earCount), this.width);
    [this.length, this.#silence] = [this.#slices.length, slicesOf([new Float32Array(this.width)], this.width)[0]!];
    const loudest = this.#slices.reduce((most, { power }) => Math.max(most, power), 0);
    this.audiblePower = Math.max(AUDIBLE_LEVEL ** 2 / 4, powerRatio(-40) * loudest);
    this.holes = holesIn(snapshot.ears);
    this.stalls = snapshot.stalls.map(({ startFrame, endFrame }) =>
      spanOf(startFrame / BAND_HOP_FRAMES, endFrame / BAND_HOP_FRAMES),
    );
  }

  /** Silent beyond either end. */
  at(hop: Hops): Slice {
    return this.#slices[hop] ?? this.#silence;
  }

  isAudible(hop: Hops): boolean {
    return this.at(hop).power > this.audiblePower;
  }

  audibleIn(span: Span): Hops[] {
    return hopsIn(span).filter((hop) => this.isAudible(hop));
  }

  /** Whether a note or a syllable begins: much of the hop is well over all that came just before. */
  isOnset(hop: Hops): boolean {
    if (!this.isAudible(hop)) return false;
    const [{ cells, loudness, recent }, before] = [this.at(hop), this.at(hop - 4).near];
    let risen = 0;
    for (let i = 0; i < cells.length; i++) if (cells[i]! > 4 * before[i]!) risen += loudness[i]!;
    return risen > 0.35 * recent;
  }

  /** The longest that the machine was held up in a span. */
  stalledIn({ startFrame, endFrame }: Span): Hops {
    const within = this.stalls.filter((stall) => stall.startFrame <= endFrame && stall.endFrame >= startFrame);
    return Math.max(0, ...within.map((stall) => stall.endFrame - stall.startFrame));
  }
}
