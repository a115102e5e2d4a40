// An overdriven stage bends the waveform, in the same way all the time. What a codec adds has no such pattern, and a
// compressor's gain holds still over a few periods.
import { type Frames, msToFrames } from '../../common/time.js';
import { gainOf } from '../dsp/correlation.js';
import { energyOf, powerOf } from '../dsp/level.js';
import { NARROW } from '../dsp/resample.js';
import { added, dot, tapered } from '../dsp/samples.js';
import { framesOf, samplesOf, sizeToHold, spectrumOf } from '../dsp/spectrum.js';
import type { Copy } from './copy.js';
import { type Line, narrowWindow, type WindowArrival } from './windows.js';

const PIECE: Frames = msToFrames(40) / NARROW.step;
/** The path's filter is fitted over this many bins on each side, some 30 Hz. */
const FILTER_BINS = 16;
/** A bend that treats both halves of the wave alike, as clipping does, and one that does not. */
const BENDS = [(level: number): number => Math.tanh(1.5 * level), Math.abs];

/** Each of the `sent` windows, through the one filter that best turns them into the `heard` ones. */
function filteredToFit(sent: Float32Array[], heard: Float32Array[]): Float32Array[] {
  const size = sizeToHold(sent[0]!.length + PIECE);
  const bins = size / 2 + 1;
  const spectraOf = (windows: Float32Array[]): Float32Array[] => windows.map((window) => spectrumOf(window, size));
  const [xs, ys] = [spectraOf(sent), spectraOf(heard)];
  const [re, im, power] = [new Float32Array(bins), new Float32Array(bins), new Float32Array(bins)];
  xs.forEach((x, k) => {
    for (let bin = 0, y = ys[k]!; bin < bins; bin++) {
      re[bin]! += x[bin]! * y[bin]! + x[bins + bin]! * y[bins + bin]!;
      im[bin]! += x[bin]! * y[bins + bin]! - x[bins + bin]! * y[bin]!;
      power[bin]! += x[bin]! ** 2 + x[bins + bin]! ** 2;
    }
  });
  const around = (values: Float32Array, bin: number): number => {
    let total = 0;
    for (let at = Math.max(0, bin - FILTER_BINS); at <= Math.min(bins - 1, bin + FILTER_BINS); at++)
      total += values[at]!;
    return total;
  };
  const powers = power.map((_, bin) => around(power, bin) + 1e-12);
  const [a, b] = [re, im].map((part) => powers.map((all, bin) => around(part, bin) / all)) as [
    Float32Array,
    Float32Array,
  ];
  return xs.map((x, k) => {
    const product = x.map((value, i) =>
      i < bins ? a[i]! * value - b[i]! * x[bins + i]! : a[i - bins]! * value + b[i - bins]! * x[i - bins]!,
    );
    return samplesOf(product).subarray(0, sent[k]!.length);
  });
}

/** A gate that opens or shuts within a piece bends nothing. */
function holdsGain(x: Float32Array, y: Float32Array): boolean {
  const gains = framesOf(x, PIECE / 4, PIECE / 4).map((part, i) => gainOf(part, y.subarray((i * PIECE) / 4)));
  return Math.min(...gains) > Math.max(...gains) / 3;
}

/** The power that a bent waveform adds to these windows, over that of the sound. */
export function overdriveOf({ input, output }: Line, copy: Copy, arrivals: WindowArrival[]): number {
  const windowOf = (read: Line['input'], frame: Frames): Float32Array => tapered(narrowWindow(read, frame), PIECE / 4);
  const heard = arrivals.map((arrival) => windowOf(output, copy.frameOf(arrival) + msToFrames(arrival.lagMs)));
  const sent = arrivals.map((arrival) => windowOf(input, copy.frameOf(arrival)));
  const piecesOf = (windows: Float32Array[]): Float32Array[] =>
    windows.flatMap((window) => framesOf(window.subarray(PIECE / 2), PIECE, PIECE));
  const [xs, ys] = [piecesOf(filteredToFit(sent, heard)), piecesOf(heard)];
  const shares = BENDS.map((bend) => {
    let [bent, straight] = [0, 1e-20];
    xs.forEach((x, i) => {
      const [y, rms] = [ys[i]!, Math.sqrt(powerOf(x)) + 1e-10];
      if (!holdsGain(x, y)) return;
      const own = new Float32Array(x.length);
      let total = 0;
      for (let at = 0; at < x.length; at++) total += own[at] = bend(x[at]! / rms);
      for (let at = 0; at < x.length; at++) own[at]! -= total / x.length;
      added(own, x, -gainOf(x, own));
      const linear = Math.abs(dot(x, y)) / (rms * Math.sqrt(x.length));
      bent += (linear * dot(own, y)) / (Math.sqrt(energyOf(own)) + 1e-10);
      straight += linear ** 2;
    });
    return (bent / straight) ** 2;
  });
  return shares.reduce((a, b) => a + b);
}
