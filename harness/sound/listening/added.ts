// Sound that came out and was never put in. It is heard where the expected sound leaves room: in its pauses, and between its partials.
import { clamped } from '../../common/numbers.js';
import { powerRatio } from '../dsp/level.js';
import { added } from '../dsp/samples.js';
import { type Bands, BANDS_HZ, powerBetween } from './bands.js';

/** A reverb as loud as the dry sound, which takes 1.5 s to fall by 60 dB, is still the sound. This is its fall in one frame. */
const TAIL_DECAY = 0.82;
/** A codec moves this share of a band's power into each of its neighbours. */
const LEAK = 0.05;
/** The most that an equalizer is taken to raise a band, and a compressor a quiet moment. */
const MOST_BOOST = { band: powerRatio(12), frame: powerRatio(20) };
/** No gain is known more closely than this. */
const MARGIN = powerRatio(3);
/** In each band, this share of the frames is listened to: those in which least is expected. */
const FREE_SHARE = 0.3;
/** A frame's gain is read in this many of its loudest bands. Other sound raises only some of them. */
const TELLING_BANDS = 24;

/** It sorts `values`. */
const quantileOf = (values: Float32Array, share: number): number =>
  values.sort()[Math.floor(share * values.length)] ?? 0;

/** Each band's power in and out, summed over the frames in which it is louder than its mean. */
export function loudTotalsOf(sent: Bands, heard: Bands): Record<'sent' | 'heard', Float32Array> {
  const mean = sent.reduce((all, frame) => added(all, frame, 1 / sent.length), new Float32Array(BANDS_HZ.length));
  const totals = { sent: new Float32Array(mean.length), heard: new Float32Array(mean.length) };
  sent.forEach((frame, at) => {
    for (let band = 0; band < mean.length; band++) {
      if (frame[band]! <= mean[band]!) continue;
      totals.sent[band]! += frame[band]!;
      totals.heard[band]! += heard[at]![band]!;
    }
  });
  return totals;
}

/** The path's gain in each band. An equalizer is smooth, so a band that stands out from its neighbours has other sound in it. */
function bandGainsOf(sent: Bands, heard: Bands, gain: number): Float32Array {
  const totals = loudTotalsOf(sent, heard);
  const gains = totals.heard.map((power, band) =>
    clamped(power / totals.sent[band]! || 0, gain, MOST_BOOST.band * gain),
  );
  return gains.map((_, band) => quantileOf(gains.slice(Math.max(0, band - 3), band + 4), 0.5));
}

/** `sent` as it should come out, with each frame raised as far as a compressor has raised it. */
function directOf(sent: Bands, heard: Bands, gain: number): Bands {
  const gains = bandGainsOf(sent, heard, gain);
  // These loops run for each band of each frame, where a typed array's own methods are several times slower.
  const [expected, sorted] = [new Float32Array(gains.length), new Float32Array(gains.length)];
  return sent.map((frame, at) => {
    for (let band = 0; band < gains.length; band++) expected[band] = sorted[band] = frame[band]! * gains[band]!;
    const least = sorted.sort().at(-TELLING_BANDS)!;
    let count = 0;
    for (let band = 0; band < gains.length; band++)
      if (expected[band]! >= least) sorted[count++] = heard[at]![band]! / expected[band]!;
    const boost = MARGIN * clamped(quantileOf(sorted.subarray(0, count), 0.25) || 1, 1, MOST_BOOST.frame);
    const direct = new Float32Array(gains.length);
    for (let band = 0; band < gains.length; band++)
      direct[band] = boost * (expected[band]! + LEAK * ((expected[band - 1] ?? 0) + (expected[band + 1] ?? 0)));
    return direct;
  });
}

/** How much of a full reverb's tail the path has. That shows just after the loudest partials have ended. */
function wetnessOf(tails: Bands, near: Bands, heard: Bands): number {
  const [levels, shares]: [number[], number[]] = [[], []];
  tails.forEach((frame, at) => {
    for (let band = 0; band < frame.length; band++) {
      if (frame[band]! <= 4 * near[at]![band]!) continue;
      levels.push(frame[band]!);
      shares.push(heard[at]![band]! / frame[band]!);
    }
  });
  const least = quantileOf(new Float32Array(levels), 0.9);
  const ratios = new Float32Array(shares.filter((_, i) => levels[i]! >= least));
  // With no ends of notes to read a tail at, the most is assumed.
  return ratios.length < 10 ? 1 / MARGIN : clamped(4 * quantileOf(ratios, 0.5), 0.02, 1 / MARGIN);
}

/**
 * The most that `sent` can account for in each band of each frame. `gain` is its power out over its power in, and
 * `smearFrames` is how far a jitter buffer may have moved it.
 */
export function explainedBy(sent: Bands, heard: Bands, gain: number, smearFrames: number): Bands {
  const direct = directOf(sent, heard, gain);
  const near = direct.map((frame, at) => {
    const most = frame.slice();
    for (const other of direct.slice(Math.max(0, at - smearFrames), at + smearFrames + 1))
      for (let band = 0; band < most.length; band++) most[band] = Math.max(most[band]!, other[band]!);
    return most;
  });
  let tail = new Float32Array(BANDS_HZ.length);
  const tails = direct.map(
    (frame) => (tail = tail.map((power, band) => TAIL_DECAY * power + (1 - TAIL_DECAY) * frame[band]!)),
  );
  const wetness = wetnessOf(tails, near, heard);
  return near.map((frame, at) => added(frame, tails[at]!, wetness));
}

/** The power in each band that nothing explains. It is read where little is expected, and taken to be as loud elsewhere. */
export function addedIn(explained: Bands, heard: Bands): Float32Array {
  const column = new Float32Array(explained.length);
  return Float32Array.from(BANDS_HZ, (_, band) => {
    explained.forEach((frame, at) => (column[at] = frame[band]!));
    const most = quantileOf(column, FREE_SHARE);
    let [excess, count] = [0, 0];
    explained.forEach((frame, at) => {
      if (frame[band]! > most) return;
      excess += heard[at]![band]! - frame[band]!;
      count++;
    });
    return Math.max(0, excess / count);
  });
}

/** The pitch of a spectrum that is mostly one tone. */
export function toneHzOf(powers: Float32Array): number | undefined {
  const top = powers.indexOf(Math.max(...powers));
  return powerBetween(powers, BANDS_HZ[top - 1], BANDS_HZ[top + 2]) > powerBetween(powers) / 2
    ? BANDS_HZ[top]
    : undefined;
}

/** What a listener would call a sound with this spectrum. */
export function nameOf(powers: Float32Array): string {
  const hz = toneHzOf(powers);
  if (hz) return `a ${hz < 400 ? 'hum' : 'whine'} near ${Number(hz.toPrecision(hz < 100 ? 1 : 2))} Hz`;
  return powerBetween(powers, 4000) > powerBetween(powers) / 2 ? 'hiss' : 'noise or another sound';
}
