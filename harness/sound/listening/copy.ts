import { median, sum } from 'simple-statistics';
import { nearestIndex, valueAtShare } from '../../common/numbers.js';
import { type Frames, framesToMs, type Ms, msToFrames } from '../../common/time.js';
import { coherentShare, gainOf, likeness } from '../dsp/correlation.js';
import { amplitudeRatio, decibels, energyOf } from '../dsp/level.js';
import { added, type ReadSamples, type Span, spanOf } from '../dsp/samples.js';
import { hann } from '../dsp/spectrum.js';
import { HOP_FRAMES, MATCH_CONFIDENCE, TOO_QUIET_DB, WINDOW_FRAMES } from './thresholds.js';
import { type Arrival, type Line, narrowWindow, type WindowArrival } from './windows.js';

/** One way through an app, around one moment. */
export interface Path extends Arrival, Line {
  /** Other lags that the sound had near this moment. */
  otherLagsMs?: Ms[];
}

/** One copy of a known sound in a lane: where each of its windows came out, and how loud. */
export class Copy {
  #confidence: number | undefined;

  constructor(
    readonly input: ReadSamples,
    readonly frames: Frames[],
    readonly arrivals: WindowArrival[],
    /** For a copy that drifts: the same in an output that has the drift taken out, and the way to take it out. */
    readonly steady?: { copy: Copy; retimed: (output: ReadSamples) => ReadSamples },
  ) {}

  frameOf({ index }: WindowArrival): Frames {
    return this.frames[index]!;
  }

  /** The part of the input that its windows cover. */
  get span(): Span {
    return spanOf(this.frameOf(this.arrivals[0]!), this.frameOf(this.arrivals.at(-1)!) + WINDOW_FRAMES);
  }

  /** Where that part came out. */
  get outSpan(): Span {
    const { startFrame, endFrame } = this.span;
    return spanOf(startFrame + this.lagFramesAt(startFrame), endFrame + this.lagFramesAt(endFrame));
  }

  get confidence(): number {
    return (this.#confidence ??= median(this.arrivals.map(({ confidence }) => confidence)));
  }

  get gain(): number {
    return median(this.arrivals.map(({ gain }) => gain));
  }

  /** How much of the sound it accounts for. */
  get worth(): number {
    return sum(this.arrivals.map(({ confidence }) => confidence));
  }

  /** The same with only these arrivals. */
  keeping(isKept: (arrival: WindowArrival, i: number) => boolean): Copy {
    const arrivals = this.arrivals.filter(isKept);
    const kept = new Set(arrivals.map(({ index }) => index));
    const steady = this.steady && { ...this.steady, copy: this.steady.copy.keeping(({ index }) => kept.has(index)) };
    return new Copy(this.input, this.frames, arrivals, steady);
  }

  /** Without the windows that are far quieter than its loud ones. They can be found, but no listener would hear them. */
  audible(): Copy {
    const levelOf = ({ gain, confidence }: Arrival): number => gain / confidence;
    const matched = this.arrivals.filter(({ confidence }) => confidence >= MATCH_CONFIDENCE);
    const least = amplitudeRatio(TOO_QUIET_DB) * valueAtShare(matched.map(levelOf), 0.9);
    return this.keeping((arrival) => levelOf(arrival) >= least);
  }

  /** The arrivals of the windows nearest to a frame of the input: `reach` on each side of the nearest. */
  near(frame: Frames, reach = 0): WindowArrival[] {
    const at = nearestIndex(this.arrivals, frame, (arrival) => this.frameOf(arrival) + HOP_FRAMES);
    return this.arrivals.slice(Math.max(0, at - reach), at + reach + 1);
  }

  lagFramesAt(frame: Frames): Frames {
    return msToFrames(this.near(frame)[0]!.lagMs);
  }

  /** The lag is that of the nearest window. One that was only partly there understates the gain, so that is the best one's. */
  pathAt(frame: Frames, output: ReadSamples): Path {
    const { gain, confidence } = this.near(frame, 5).reduce((a, b) => (b.confidence > a.confidence ? b : a));
    return { input: this.input, output, gain, confidence, lagMs: framesToMs(this.lagFramesAt(frame)) };
  }

  /** The input as it comes out, at its own level. */
  readonly delayed: ReadSamples = (from, count) =>
    moved(this.input, from, count, (frame) => -this.lagFramesAt(frame - this.lagFramesAt(frame)));

  /** The output, moved back onto the input's time. */
  aligned(output: ReadSamples): ReadSamples {
    return (from, count) => moved(output, from, count, (frame) => this.lagFramesAt(frame));
  }

  /** A dozen of its arrivals, from all along it. */
  sample(): WindowArrival[] {
    return this.arrivals.filter((_, i, { length }) => i % Math.ceil(length / 12) === 0);
  }

  /** Its level over the input's, as the median of its windows. */
  levelDb(output: ReadSamples): number {
    const ratios = this.sample().map((arrival) => {
      const frame = this.frameOf(arrival);
      return ownPowerRatio({ input: this.input, output }, frame, frame + msToFrames(arrival.lagMs));
    });
    return decibels(median(ratios));
  }
}

/** At the narrow rate: the share of `heard` that is `sent`. A codec leaves only three quarters of a voice in step with itself. */
export function ownShare(sent: Float32Array, heard: Float32Array): number {
  const [plain, filtered] = [likeness(sent, heard) ** 2, coherentShare(sent, heard, hann(170)) / 0.75];
  // Unrelated sound correlates a little by chance, so a low plain share is ignored.
  return Math.min(1, Math.max(plain > 0.5 ? plain : 0, filtered));
}

/** The power that came out over the power that went in, for one window. Other sound does not count. */
export function ownPowerRatio({ input, output }: Line, frame: Frames, outFrame: Frames): number {
  const [sent, heard] = [narrowWindow(input, frame), narrowWindow(output, outFrame)];
  return (ownShare(sent, heard) * energyOf(heard)) / energyOf(sent);
}

function moved(read: ReadSamples, from: Frames, count: number, byFrames: (frame: Frames) => Frames): Float32Array {
  const samples = new Float32Array(count);
  for (let at = 0; at < count; at += HOP_FRAMES / 2) {
    const length = Math.min(HOP_FRAMES / 2, count - at);
    samples.set(read(from + at + byFrames(from + at + length / 2), length), at);
  }
  return samples;
}

/** The output less these copies, as far as each has the input's own waveform. A quieter one then stands out. */
export function without(copies: Copy[], output: ReadSamples): ReadSamples {
  return (from, count) => {
    const rest = output(from, count);
    for (const copy of copies.filter(({ steady }) => !steady)) {
      for (let at = 0; at < count; at += WINDOW_FRAMES) {
        const part = rest.subarray(at, at + WINDOW_FRAMES);
        const sent = copy.delayed(from + at, part.length);
        const fitted = gainOf(sent, part);
        // Other sound biases the fitted gain, so that of an exact window nearby is used if there is one.
        const middle = from + at + part.length / 2;
        const plain = copy.near(middle - copy.lagFramesAt(middle), 5).find(({ confidence }) => confidence > 0.9999);
        const isNear = plain && Math.abs(Math.abs(fitted) / plain.gain - 1) < 0.5;
        added(part, sent, isNear ? -Math.sign(fitted) * plain.gain : -fitted);
      }
    }
    return rest;
  };
}
